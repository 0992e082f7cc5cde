import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { identifier } from "../../functions/duckdb/quote.ts";
import { queryRows } from "../../functions/duckdb/session.ts";
import { declare } from "../../functions/formats/evidence.ts";
import { examine } from "../../functions/pipelines/datasets/examine.ts";
import { withMarks } from "../../functions/pipelines/datasets/inferred/marks.ts";
import { UNREADABLE_COLUMN, withFile, writtenName } from "../../functions/pipelines/datasets/read.ts";
import { UNDECLARED } from "../../functions/runtime/config.ts";
import { useFolder } from "../support/services.ts";

/** Returns a function that reads a file as `profile` and then a step do, with no stack. Values come as text. */
export function useReader() {
  const folder = useFolder();
  return async (content, { declaration = UNDECLARED, sheet } = {}) => {
    const scratch = mkdtempSync(join(folder, "file-"));
    const input = { key: "data/own/file", file: join(scratch, "source"), scratch, sheet };
    if (typeof content === "function") await content(input.file);
    else writeFileSync(input.file, content);
    const { findings } = await examine(input, declaration);
    const own = findings.map(({ name, evidence }) => declare(name, evidence));
    const { columns: inferred, warnings: doubts } = withMarks(own, findings);
    return withFile(
      input,
      { declaration, inferred, choices: {} },
      async ({ duck, columns, warnings, matches }) => {
        const texts = columns.map(
          ({ name, type }, at) => `${type === "decimal" ? writtenName(at) : identifier(name)}::VARCHAR`,
        );
        const all = await queryRows(
          duck,
          `SELECT [${texts}] AS cells, ${UNREADABLE_COLUMN} AS cause FROM all_rows ORDER BY source_row`,
        );
        return {
          declared: columns,
          headers: matches.map(({ source, column }) => ({ header: source.name, name: column.name })),
          columns: columns.map(({ name, type }) => `${name} ${type}`).join(", "),
          rows: all.filter(({ cause }) => !cause).map(({ cells }) => cells),
          rejected: all.flatMap(({ cause }) => cause ?? []),
          warnings: [...warnings, ...doubts, ...findings.flatMap((finding) => finding.warnings)].join("\n"),
        };
      },
    );
  };
}
