import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import { UsageError } from "../../functions/errors.ts";
import { withStack } from "../connection.ts";
import { jsonOption } from "../options.ts";
import { type OutputOptions, withPrinter } from "../sql/printer.ts";

export function register(program: Command): void {
  program
    .command("sql")
    .description("query PostgreSQL, or with --lake the files in the bucket")
    .argument("<query>")
    .option(
      "--lake",
      "query with DuckDB your datasets, the dim_* tables, and the views raw, cleaned, rejected, history (each also with fhv_ or fhvhv_ in front), weather and weather_windows",
    )
    .addOption(jsonOption())
    .addOption(new Option("--csv", "print the result as CSV").conflicts("json"))
    .option("--verbatim", "with --csv, put no ' before text that a spreadsheet would run as a formula")
    .action(sql);
}

/** A query that begins with a comment would be taken for an option. No option's name has a line break. */
export function withQueriesShielded(words: string[]): string[] {
  return words.includes("sql") ? words.map((word) => word.replace(/^(?=--(?![\w-]+=)[^\n]*\n)/, " ")) : words;
}

function sql(query: string, { lake, ...output }: OutputOptions & { lake?: boolean }): Promise<void> {
  if (output.verbatim && !output.csv)
    throw new UsageError("--verbatim is for CSV. Add --csv, or leave it out.");
  // Rows are garbage at once, and V8 would answer so much of it with up to 100 MB more room for young objects.
  setFlagsFromString("--semi-space-growth-factor=1");
  return withStack(lake ? {} : { database: true }, async () => {
    const run = lake
      ? (await import("../lake/run.ts")).printFromLake
      : (await import("../sql/postgres.ts")).printFromWarehouse;
    try {
      await withPrinter(output, (printer) => run(query, printer));
    } finally {
      // A lost table may be why the query has failed.
      const { DATABASE, LAKE, REJECTS, warnOfMissing } = await import("../missing/index.ts");
      await warnOfMissing(lake ? [...LAKE, ...(/rejected/i.test(query) ? REJECTS : [])] : DATABASE);
    }
  });
}
