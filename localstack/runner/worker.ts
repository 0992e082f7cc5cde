/** A child process that stands for one Lambda environment: it loads one handler, and is called one event at a time. */
import { extname } from "node:path";
import type { Context } from "aws-lambda";
import { describeError } from "../../functions/errors.ts";
import type { FunctionSpec } from "../../stacks/function.ts";
import { enforceAccess } from "./permissions.ts";

export interface Call {
  event: unknown;
  requestId: string;
  deadline: number;
}

export type Answer = { result: unknown } | { error: string };

type Handler = (event: unknown, context: Partial<Context>) => Promise<unknown>;

const spec: FunctionSpec = JSON.parse(process.argv[2] ?? "");
process.title = `dropoff ${spec.name}`;

// Not `exit`, which would wait for DuckDB's threads.
const die = (): boolean => process.kill(process.pid, "SIGKILL");
process.on("disconnect", die);
if (!process.connected) die();

enforceAccess(spec);
const module = new URL(`../../${spec.module}${extname(import.meta.filename)}`, import.meta.url);
const loading: Promise<{ handler: Handler }> = import(module.href);
// A module that does not load fails each call, where somebody sees it.
loading.catch(() => {});

process.on("message", async ({ event, requestId, deadline }: Call) => {
  const context = {
    awsRequestId: requestId,
    functionName: spec.name,
    functionVersion: "$LATEST",
    invokedFunctionArn: `arn:aws:lambda:${process.env.AWS_REGION}:000000000000:function:${spec.name}`,
    memoryLimitInMB: String(spec.memoryMb),
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
  const answer: Answer = await loading
    .then(({ handler }) => handler(event, context))
    .then(
      (result) => ({ result }),
      (error: unknown) => ({ error: describeError(error) }),
    );
  process.send?.(answer);
});
