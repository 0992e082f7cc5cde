import type { Command } from "commander";
import { withStack } from "../connection.ts";
import { type JsonOption, jsonOption } from "../options.ts";
import { showRows } from "../rows.ts";

export function register(program: Command): void {
  program
    .command("sql")
    .description("query PostgreSQL, or with --lake the files in the bucket")
    .argument("<query>")
    .option(
      "--lake",
      "query with DuckDB your datasets, and the views cleaned, rejected, history (each also with fhv_ or fhvhv_ in front), weather and weather_windows",
    )
    .addOption(jsonOption())
    .action(sql);
}

function sql(query: string, { lake, json }: JsonOption & { lake?: boolean }): Promise<void> {
  return withStack(lake ? {} : { database: true }, async () => {
    const run = lake
      ? (await import("../lake/query.ts")).queryLake
      : (await import("../warehouse.ts")).queryWarehouse;
    try {
      showRows(json, await run(query));
    } finally {
      // A lost table may be why the query has failed.
      const { DATABASE, LAKE, REJECTS, warnOfMissing } = await import("../missing/index.ts");
      await warnOfMissing(lake ? [...LAKE, ...(/rejected/i.test(query) ? REJECTS : [])] : DATABASE);
    }
  });
}
