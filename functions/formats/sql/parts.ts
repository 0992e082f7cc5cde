import { mkdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { literal, pathList } from "../../duckdb/quote.ts";
import { boundedGroups, type Duck, writeParquet } from "../../duckdb/session.ts";
import { BadFile, withFileName } from "../../errors.ts";
import { refuseLfsPointer } from "../bytes.ts";
import { KIND, type ReadOptions } from "../cells.ts";
import { LIMITS, type Limits } from "../limits.ts";
import { blameFile } from "../parquet/table.ts";
import { MOST_PARTS, partsIn, writeOf } from "../parts.ts";
import { listed } from "../remarks.ts";
import type { IsHeader } from "../rows.ts";
import { columnId, EmptyFile, type SourceColumn, type SourceFile, type SourceTable } from "../source.ts";
import { isNested, textOf } from "./conversions.ts";
import { openSource } from "./open.ts";

interface Part {
  name: string;
  file: SourceFile;
  copyPath: string;
}

/** Each part may have the same to say. */
const MOST_WARNINGS = 10;

/** Opens a file, or a folder of parts as one table. Its rows are numbered in part order. */
export async function openWhole(
  duck: Duck,
  input: { key: string; file: string; scratch: string },
  isHeader: IsHeader,
  limits: Omit<ReadOptions, "isHeader"> = LIMITS,
): Promise<SourceFile> {
  if (!(await stat(input.file)).isDirectory()) return openSource(duck, input, isHeader, limits);
  const names = await partsIn(input.file);
  if (names.length > MOST_PARTS) {
    throw new BadFile(`The folder has ${names.length} parts, over the limit of ${MOST_PARTS}.`);
  }
  const parts: Part[] = [];
  for (const name of names) {
    const part = { key: name, file: join(input.file, name), scratch: join(input.scratch, name) };
    await mkdir(part.scratch, { recursive: true });
    try {
      await refuseLfsPointer(part.file);
      const file = await openSource(duck, part, isHeader, limits);
      const headers = file.columns.map((column) => column.name);
      // Unless some names are known, any will do.
      if (limits.findsTable && !limits.rateHeader ? !headers.some(Boolean) : !isHeader(headers))
        throw lacksColumns();
      parts.push({ name, file, copyPath: join(part.scratch, "rows.parquet") });
    } catch (error) {
      // Spark leaves a part of text empty if it has no rows for it. One of Parquet still has its footer.
      if (!(error instanceof EmptyFile) || name.includes(".parquet")) throw withFileName(name, error);
    }
  }
  if (parts.length === 0) throw new EmptyFile();
  const columns = mergeColumns(parts);
  return { columns, read: (dates) => readParts(duck, parts, columns, { dates, limits }) };
}

function lacksColumns(): BadFile {
  return new BadFile(
    "This part does not name the columns that are needed. Spark writes a CSV header only with header=true, " +
      "and leaves out the columns of partitionBy.",
  );
}

/** A column of the whole, as a part has it. Names that repeat are told apart by their turn. */
function inPart(column: SourceColumn, whole: SourceColumn[], part: SourceColumn[]): SourceColumn | undefined {
  const alike = ({ name }: SourceColumn): boolean => name === column.name;
  return part.filter(alike)[whole.filter(alike).indexOf(column)];
}

/** Where parts give a column different types, it is read as text, which holds them all. */
function mergeColumns(parts: Part[]): SourceColumn[] {
  const merged: SourceColumn[] = [];
  for (const { file } of parts) {
    for (const column of file.columns) {
      const known = inPart(column, file.columns, merged);
      if (!known) merged.push({ name: column.name, type: column.type, id: columnId(merged.length) });
      else if (known.type === '"NULL"') known.type = column.type;
      else if (known.type !== column.type && column.type !== '"NULL"') known.type = "VARCHAR";
      const whole = known ?? (merged.at(-1) as SourceColumn);
      if (column.cells) markCells(whole, column.cells);
      whole.isTyped =
        (whole.isTyped ?? true) && !!column.isTyped && [whole.type, '"NULL"'].includes(column.type);
      whole.fault ??= column.fault;
      whole.loss ??= column.loss;
    }
  }
  return merged;
}

function markCells(column: SourceColumn, { isFrom1904 = false }: NonNullable<SourceColumn["cells"]>): void {
  column.cells ??= { kind: `${column.id}_kind`, literal: `${column.id}_literal`, isFrom1904 };
  if (column.cells.isFrom1904 !== isFrom1904) {
    throw new BadFile("Some parts count their dates from 1904, and others from 1900. Save them all as CSV.");
  }
}

/** Copies each part to Parquet in the columns of the whole. A union of their queries would take minutes to plan. */
async function readParts(
  duck: Duck,
  parts: Part[],
  columns: SourceColumn[],
  { dates, limits }: { dates?: SourceColumn; limits: Limits },
): Promise<SourceTable> {
  let rows = 0;
  const warnings: string[] = [];
  const copy = async ({ name, file, copyPath }: Part): Promise<void> => {
    const own = (column: SourceColumn): SourceColumn | undefined => inPart(column, columns, file.columns);
    const table = await file.read(dates && own(dates));
    if (table.wider)
      throw new BadFile("Some of its rows have cells past the header's last name. Name that column.");
    const values = columns.flatMap((column) => valuesOf(column, own(column)));
    const query = `
      SELECT ${values.join(", ")}, source_row + ${rows} AS source_row, source_line,
        (${literal(`${name}, `)} || malformed)::VARCHAR AS malformed
      FROM (${table.query})`;
    rows += table.rows;
    if (rows > limits.mostRows)
      throw new BadFile(`With this part, the rows are over the limit of ${limits.mostRows}.`);
    await blameFile(duck, table, () => writeParquet(duck, query, copyPath, boundedGroups(values.length)));
    if (table.csvCopy) await rm(table.csvCopy);
    const lacking = columns.filter((column) => !own(column)).map((column) => column.name);
    const gaps = lacking.length > 0 ? [`It lacks ${listed(lacking)}, so its rows are null there.`] : [];
    warnings.push(...[...table.warnings, ...gaps].map((warning) => `${name}: ${warning}`));
  };
  for (const part of parts) {
    await copy(part).catch((error: unknown) => Promise.reject(withFileName(part.name, error)));
  }
  const query = `FROM read_parquet(${pathList(parts.map(({ copyPath }) => copyPath))}, hive_partitioning = false)`;
  return { query, rows, warnings: [...fewOf(warnings), ...writeWarnings(parts)] };
}

/** What to select of a part's `own` column for a column of the whole. */
function valuesOf({ id, type, cells }: SourceColumn, own: SourceColumn | undefined): string[] {
  const given = own && isNested(own) && own.type !== type ? textOf(own) : own?.id;
  const value = `${given ?? "NULL"}::${type} AS ${id}`;
  if (!cells) return [value];
  const { kind = literal(KIND.text), literal: escaped = "NULL" } = own?.cells ?? {};
  return [value, `${kind} AS ${cells.kind}`, `${escaped}::VARCHAR AS ${cells.literal}`];
}

function fewOf(warnings: string[]): string[] {
  const more = warnings.length - MOST_WARNINGS;
  return more > 0 ? [...warnings.slice(0, MOST_WARNINGS), `The parts have ${more} more warnings.`] : warnings;
}

function writeWarnings(parts: Part[]): string[] {
  const writes = new Set(parts.map(({ name }) => writeOf(name))).size;
  if (writes === 1) return [];
  return [
    `The parts seem to come from ${writes} writes, and all were read. If some are left from an older one, delete them.`,
  ];
}
