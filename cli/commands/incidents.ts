import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { type IncidentResults, readIncidentResults } from "../../functions/pipelines/incidents/results.ts";
import { withStack } from "../connection.ts";
import { interrupted } from "../interrupt.ts";
import { type JsonOption, jsonOption } from "../options.ts";
import { count, print, show } from "../output.ts";
import { table } from "../table.ts";

/** The results come from a small table of counts, so asking this often costs next to nothing. */
const WATCH_INTERVAL_MS = 200;

export function register(program: Command): void {
  program
    .command("incidents")
    .description("print the incidents per service, and the two years with the most")
    .option("--watch", "print them again after each change, until Ctrl-C")
    .addOption(jsonOption())
    .action(incidents);
}

function incidents({ watch, json }: JsonOption & { watch?: boolean }): Promise<void> {
  // A watch runs the functions too, or files that are put meanwhile would only be queued.
  return withStack({ database: true, functions: watch ? "all" : undefined }, async () => {
    const { withDatabase } = await import("../../functions/warehouse/connect.ts");
    const { DATABASE, warnOfMissing } = await import("../missing/index.ts");
    await warnOfMissing(DATABASE);
    if (watch) return withDatabase((database) => printChanges(() => readIncidentResults(database), json));
    const results = await withDatabase(readIncidentResults);
    show(json, results, () => render(results));
  });
}

async function printChanges(read: () => Promise<IncidentResults>, json: boolean | undefined): Promise<void> {
  let stopped = false;
  interrupted().then(() => {
    stopped = true;
  });
  let printed: IncidentResults | undefined;
  while (!stopped) {
    const results = await read();
    // JSON is one line a change here, so that a script can read it as it comes.
    if (!isDeepStrictEqual(results, printed)) print(json ? JSON.stringify(results) : `${render(results)}\n`);
    printed = results;
    await sleep(WATCH_INTERVAL_MS);
  }
}

function render({ by_service, top_years }: IncidentResults): string {
  if (by_service.length === 0) return "No incidents yet. Drop a file of them with `dropoff run FILE.csv`.";
  const services = by_service.map(({ service, incidents }) => [service, count(incidents)]);
  const years = top_years.map(({ year, incidents }) => [year, count(incidents)]);
  return `${table(["Service", "Incidents"], services, { rowsAre: "services" })}\n${table(["Top year", "Incidents"], years)}`;
}
