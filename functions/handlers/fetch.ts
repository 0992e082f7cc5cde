import "../pipelines/index.ts";
import { fetchFile } from "../pipelines/taxi/fetch/fetch.ts";
import { FETCH } from "../runtime/receipt.ts";
import { taskHandler } from "../runtime/task.ts";

export const handler = taskHandler(FETCH, fetchFile);
