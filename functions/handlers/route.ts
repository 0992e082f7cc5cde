import "../pipelines/index.ts";
import { queueHandler } from "../aws/queues.ts";
import { routeEvent } from "../runtime/route.ts";

export const handler = queueHandler(routeEvent);
