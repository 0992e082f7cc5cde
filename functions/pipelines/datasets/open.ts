import { readFile, stat, writeFile } from "node:fs/promises";
import { basename } from "node:path/posix";
import { unescape as decode } from "node:querystring";
import type { Declaration } from "../../config/declaration.ts";
import { identifier, literal } from "../../duckdb/quote.ts";
import type { Duck } from "../../duckdb/session.ts";
import { isPart } from "../../formats/parts.ts";
import { listed } from "../../formats/remarks.ts";
import type { SourceFile } from "../../formats/source.ts";
import { openWhole } from "../../formats/sql/parts.ts";
import type { StepInput } from "../../runtime/step.ts";
import { PARTS } from "./keys.ts";
import { headersOf, headerTests, likeness } from "./layout.ts";
import { LIMITS } from "./limits.ts";

/** What Spark and Hive call the folder of the rows that have a null. */
const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";
/** Room for `[]` and its line ends. */
const LONGEST_EMPTY_LIST = 16;

/** Opens a dataset's file, with the declared columns whose values are in its folders' names. */
export async function openFile(duck: Duck, input: StepInput, declaration: Declaration): Promise<SourceFile> {
  const { columns } = declaration;
  if (await saysNoRows(input))
    await writeFile(input.file, `${columns.map(({ name }) => identifier(name))}\n`);
  const inFolders = folderValues(input.key);
  const isNamedBy = (headers: string[], name: string): boolean =>
    headers.map(likeness).includes(likeness(name));
  const inFile = columns.filter(
    (column) => ![...inFolders.keys()].some((name) => isNamedBy(headersOf(column), name)),
  );
  const { isHeader, rateHeader } = headerTests(inFile.length > 0 ? inFile : columns);
  const file = await openWhole(duck, input, isHeader, { ...LIMITS, trustsQuotes: true, rateHeader });
  const headers = file.columns.map(({ name }) => name);
  const { declared = [], others = [] } = Object.groupBy(
    [...inFolders.keys()].filter((name) => !isNamedBy(headers, name)),
    (name) => (isNamedBy(columns.flatMap(headersOf), name) ? "declared" : "others"),
  );
  const added = declared.map((name, at) => ({ name, type: "VARCHAR", id: `folder_${at}` }));
  const values = added.map(
    ({ name, id }) => `nullif(${literal(inFolders.get(name) ?? "")}, '${NO_VALUE}') AS ${id}`,
  );
  const warnings =
    others.length > 0
      ? [`Its folders give a value of ${listed(others)}. Declare that, and it becomes a column.`]
      : [];
  return {
    columns: [...file.columns, ...added],
    async read(dates) {
      const table = await file.read(file.columns.find((column) => column === dates));
      const query = `SELECT ${["*", ...values].join(", ")} FROM (${table.query})`;
      return { ...table, query, warnings: [...table.warnings, ...warnings] };
    },
  };
}

/** An empty list does, and so does Spark's empty part of text. Any other empty file has lost its rows. */
async function saysNoRows({ key, file }: StepInput): Promise<boolean> {
  const stats = await stat(file);
  if (!stats.isFile() || stats.size > LONGEST_EMPTY_LIST) return false;
  if (stats.size === 0) return isPart(basename(key)) && !key.includes(".parquet");
  return /^\s*\[\s*\]\s*$/.test(await readFile(file, "utf8"));
}

/** Spark's `partitionBy` takes a column out of the files, and names their folders like `country=FR`. */
function folderValues(key: string): Map<string, string> {
  const folders = key.endsWith(PARTS) ? `${key.slice(0, -PARTS.length)}/` : key;
  const found = [...folders.matchAll(/(?<=\/)([^/=]+)=([^/]*)(?=\/)/g)];
  return new Map(
    found.map(([, name = "", value = ""]) => [decode(name), decode(value).replaceAll("\0", "\ufffd")]),
  );
}
