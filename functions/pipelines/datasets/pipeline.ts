import { CLEANED, ICEBERG, REBUILDS, REJECTED, SCHEMAS } from "../../bucket/keys.ts";
import { SUCCESS } from "../../formats/parts.ts";
import { readerSettings } from "../../formats/settings.ts";
import { declarationFor } from "../../runtime/config.ts";
import type { Drop } from "../../runtime/drops.ts";
import { step } from "../../runtime/function.ts";
import { definePipeline, onDemand } from "../../runtime/pipeline.ts";
import { PROFILE } from "../../runtime/receipt.ts";
import { datasetSettings } from "./inferred/settings.ts";
import { DATA, datasetOf, isHiddenKey, outputName, parseDatasetKey, partsFolderOf } from "./keys.ts";
import { LIMITS } from "./limits.ts";
import { datasetRegistry } from "./migrations/006-datasets.ts";

const file: Drop = {
  name: "dataset",
  folder: DATA,
  accepts: `${DATA}DATASET/FILE`,
  matches: (key) => parseDatasetKey(key) !== undefined,
  passesOver: isHiddenKey,
  folderOf: partsFolderOf,
  slot: (key) => (key.endsWith("/") ? key + SUCCESS : key),
  datasetOf: parseDatasetKey,
  declarationOf: (key, config) => declarationFor(config, datasetOf(key)),
  outputName,
  isProfiled: true,
  onDelete: "remove",
  maxBytes: LIMITS.mostBytes,
};

/** Trips have steps of the same names, so one function serves both. */
const sized = { drop: file, memoryMb: 3008, tmpMb: 10_240, timeoutSeconds: 900, duckdb: true } as const;

const [cleaned, rejected, iceberg] = [CLEANED + DATA, REJECTED + DATA, ICEBERG + DATA];

export const userDatasets = definePipeline({
  takes: [file],
  functions: [
    step({
      name: PROFILE,
      ...sized,
      concurrency: 8,
      access: {
        read: [SCHEMAS],
        write: [SCHEMAS],
        delete: [SCHEMAS],
        send: [PROFILE, "clean", "load", "history"],
      },
    }),
    step({
      name: "clean",
      ...sized,
      concurrency: 16,
      access: { read: [SCHEMAS], write: [cleaned, rejected], delete: [cleaned, rejected] },
    }),
    step({
      name: "load",
      ...sized,
      concurrency: 2,
      access: { read: [REBUILDS, SCHEMAS], write: [rejected, REBUILDS], delete: [rejected], database: true },
    }),
    step({
      name: "history",
      ...sized,
      concurrency: 16,
      access: {
        read: [iceberg, REBUILDS, SCHEMAS],
        write: [iceberg, rejected, REBUILDS],
        delete: [iceberg, rejected],
        glue: true,
      },
    }),
  ],
  awaits: [REBUILDS],
  settings: { ...readerSettings.shape, ...datasetSettings.shape },
  migrations: { 6: datasetRegistry },
  writes: onDemand<typeof import("./writes.ts")>(import.meta, "writes"),
  recount: onDemand<typeof import("./recount.ts")>(import.meta, "recount"),
  sample: onDemand<typeof import("./sample.ts")>(import.meta, "sample"),
});
