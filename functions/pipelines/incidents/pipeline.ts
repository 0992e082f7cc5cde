import { CLEANED, REJECTED } from "../../bucket/keys.ts";
import { type FunctionSpec, step } from "../../runtime/function.ts";
import { INCIDENTS } from "./keys.ts";

const outputs = [CLEANED + INCIDENTS, REJECTED + INCIDENTS];

export const incidents: FunctionSpec[] = [
  step({
    name: "incidents",
    module: "functions/handlers/incidents",
    drop: "incidents",
    // It needs under 512 MB, but Lambda gives a whole core only from this size on.
    memoryMb: 1769,
    // The largest file, and its rows once as Parquet and once for COPY.
    tmpMb: 4096,
    timeoutSeconds: 900,
    // Files take turns in the database, so more calls would only wait.
    concurrency: 2,
    access: { write: outputs, delete: outputs, database: true },
  }),
];
