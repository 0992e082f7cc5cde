import { withDuck } from "../../duckdb/session.ts";
import type { Audit } from "../../runtime/audit.ts";
import { checkParquetOutputs, compareWithSource } from "../../runtime/audit-parquet.ts";
import { outputPaths } from "../../runtime/outputs.ts";
import { ARCHIVE_COLUMNS } from "./archive.ts";
import { WEATHER } from "./keys.ts";
import { writeOutputs } from "./outputs.ts";

export const recounts = { weather: recountWeather };

/** What comes from Kafka has no file, and so no receipt. */
export const unfiled = `${WEATHER}kafka.`;

async function recountWeather(audit: Audit): Promise<void> {
  const { key, file, scratch } = audit;
  const task = audit.steps.weather;
  if (!task) return;
  await withDuck(scratch, async (duck) => {
    const stored = await checkParquetOutputs(audit, duck, task);
    if (!file) return;
    const files = outputPaths(scratch);
    const counts = await writeOutputs({ key, file }, files);
    // A file of the first format has fewer columns, and `event_time` is the time of processing.
    const own = stored ? (await duck.runAndReadAll(`FROM ${stored} LIMIT 0`)).columnNames() : [];
    const columns = Object.keys(ARCHIVE_COLUMNS).filter(
      (name) => name !== "event_time" && (name !== "place_name" || own.includes(name)),
    );
    await compareWithSource(audit, duck, task, stored, { counts, path: files.cleaned, columns });
  });
}
