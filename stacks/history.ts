import { ICEBERG, REJECTED } from "../functions/bucket/keys.ts";
import { monthSized } from "../functions/pipelines/taxi/functions.ts";
import { type FunctionSpec, step } from "../functions/runtime/function.ts";
import { AWAITED } from "./zones.ts";

export const history: FunctionSpec[] = [
  step({
    name: "history",
    module: "functions/handlers/history",
    ...monthSized,
    concurrency: 16,
    access: {
      read: [...AWAITED, ICEBERG],
      write: [ICEBERG, REJECTED],
      delete: [ICEBERG, REJECTED],
      glue: true,
    },
  }),
];
