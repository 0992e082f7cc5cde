import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { tableStem } from "../../formats/names.ts";
import { readerSettings } from "../../formats/settings.ts";
import type { Drop } from "../../runtime/drops.ts";
import { step } from "../../runtime/function.ts";
import { parquetName } from "../../runtime/output-name.ts";
import { definePipeline, onDemand } from "../../runtime/pipeline.ts";
import { COLUMNS } from "./columns.ts";
import { INCIDENTS } from "./keys.ts";
import { MOST_BYTES } from "./limits.ts";
import { incidents as tables } from "./migrations/002-incidents.ts";
import { incidentYears } from "./migrations/003-incident-years.ts";

const file: Drop = {
  name: "incidents",
  folder: INCIDENTS,
  accepts: `${INCIDENTS}*.{csv,tsv,xlsx,json,jsonl}[.gz|.zip]`,
  matches: (key) => tableStem(key) !== undefined,
  columns: Object.values(COLUMNS),
  outputName: (key) => INCIDENTS + parquetName(key, ".csv"),
  onDelete: "remove",
  maxBytes: MOST_BYTES,
};

const outputs = [CLEANED + INCIDENTS, REJECTED + INCIDENTS];

export const incidents = definePipeline({
  takes: [file],
  functions: [
    step({
      name: "incidents",
      drop: file,
      // It needs under 512 MB, but Lambda gives a whole core only from this size on.
      memoryMb: 1769,
      // The largest file, and its rows once as Parquet and once for COPY.
      tmpMb: 4096,
      timeoutSeconds: 900,
      // Files take turns in the database, so more calls would only wait.
      concurrency: 2,
      access: { write: outputs, delete: outputs, database: true },
    }),
  ],
  settings: readerSettings.shape,
  migrations: { 2: tables, 3: incidentYears },
  writes: onDemand<typeof import("./writes.ts")>(import.meta, "writes"),
  recount: onDemand<typeof import("./recount.ts")>(import.meta, "recount"),
  sample: onDemand<typeof import("./sample.ts")>(import.meta, "sample"),
});
