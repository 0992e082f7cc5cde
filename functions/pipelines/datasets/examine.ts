import type { Declaration } from "../../config/declaration.ts";
import { queryRows, withDuck } from "../../duckdb/session.ts";
import { BadFile } from "../../errors.ts";
import { blameFile } from "../../formats/parquet/table.ts";
import { listed } from "../../formats/remarks.ts";
import type { SourceColumn, SourceTable } from "../../formats/source.ts";
import type { Finding } from "../../formats/sql/finding.ts";
import { inferColumns, requestToInfer } from "../../formats/sql/infer.ts";
import type { StepInput } from "../../runtime/step.ts";
import type { Layout, Match } from "./layout.ts";
import { type OpenFile, openFile } from "./open.ts";

export interface Examined {
  /** For each of its undeclared columns, in its order. */
  findings: (Finding & { name: string })[];
  /** Of the reader. The steps give them too. */
  warnings: string[];
  /** If all its lines are malformed: why the first is. */
  unreadable?: string;
}

/** Reads all of a file, unless it has only declared columns. It needs no bucket. */
export function examine(input: StepInput, declaration: Declaration): Promise<Examined> {
  return withDuck(input.scratch, async (duck) => {
    const file = await openFile(duck, input, declaration, []);
    if (file.layout.added.length === 0 && !file.mayWiden) return { findings: [], warnings: [] };
    const read = (mayOmit: boolean): ReturnType<OpenFile["read"]> =>
      file.read((found) => requestToInfer(sourcesOf(addedIn(found)), mayOmit));
    const { table, layout } = await read(true);
    const [only, ...others] = layout.matches;
    // Such as a server's "Access denied", which would otherwise replace a file's rows with none.
    if (declaration.columns.length === 0 && table.csvCopy && table.rows === 0 && only && others.length === 0)
      throw new BadFile(
        `It holds only the line ${listed([only.source.name])}, and no table. Export it again.`,
      );
    const added = addedIn(layout);
    const readAll = async (): Promise<SourceTable> => (await read(false)).table;
    return blameFile(duck, table, async () => {
      const found = await inferColumns(duck, table, sourcesOf(added), sourcesOf(layout.matches), readAll);
      const [sound] = await queryRows(duck, `SELECT 1 FROM (${table.query}) WHERE malformed IS NULL LIMIT 1`);
      const [first] = sound
        ? []
        : await queryRows<{ malformed: string }>(
            duck,
            `SELECT malformed FROM (${table.query}) WHERE source_row = 1`,
          );
      return {
        findings: found.map((finding, at) => ({ ...finding, name: added[at]?.column.name ?? "" })),
        warnings: [...table.warnings, ...layout.warnings],
        unreadable: first?.malformed,
      };
    });
  });
}

function addedIn({ matches, added }: Layout): Match[] {
  return matches.filter(({ column }) => added.includes(column));
}

function sourcesOf(matches: Match[]): SourceColumn[] {
  return matches.map(({ source }) => source);
}
