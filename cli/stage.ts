import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { GetParameterCommand, ParameterNotFound, SSMClient } from "@aws-sdk/client-ssm";
import { UsageError } from "../functions/errors.ts";
import type { Needs } from "../localstack/daemon/protocol.ts";
import type { CallOptions } from "../localstack/runner/invoke.ts";
import { isEmbedded } from "../localstack/server-choice.ts";
import { parseStage, type Stage, stageParameter } from "../stacks/stage.ts";
import { note } from "./output.ts";
import type { Stack } from "./stack.ts";

/** Points this process at a deployed stage, with the user's own AWS credentials and region. */
export async function joinStage(name: string, needs: Needs): Promise<Stack> {
  if (needs.schedules)
    throw new UsageError(`A stage is always up. See it with: dropoff status --stage ${name}`);
  refuseLocalKeys();
  if (needs.database && !process.env.DATABASE_URL) {
    throw new UsageError("A stage's database is private. Open a tunnel to it, and set DATABASE_URL.");
  }
  const stage = await readStage(name);
  pointAtStage(stage);
  note(`Stage ${name}: s3://${stage.bucket}`);
  const { skippedRules } = stage;
  return {
    stage: { ...stage, name },
    isUp: true,
    isWorking: true,
    notifies: stage.notifies ?? true,
    skippedRules,
    invoke: (spec, event, options) => invoke(stage, spec.name, event, options),
  };
}

export function refuseLocalKeys(): void {
  if (!isEmbedded(process.env)) return;
  throw new UsageError("This shell holds the keys that `dropoff env` printed. Use another for a stage.");
}

export function pointAtStage(stage: Stage): void {
  Object.assign(process.env, {
    DROPOFF_BUCKET: stage.bucket,
    DROPOFF_QUEUES: JSON.stringify(stage.queueUrls),
    DROPOFF_ROUTES: JSON.stringify(stage.routes),
    DROPOFF_GLUE_DATABASE: stage.glueDatabase,
  });
}

export class NoStage extends Error {}

export async function readStage(name: string): Promise<Stage> {
  const ssm = new SSMClient();
  const { Parameter } = await ssm
    .send(new GetParameterCommand({ Name: stageParameter(name) }))
    .catch(async (cause) => {
      if (!(cause instanceof ParameterNotFound))
        throw new Error(`Could not look up the stage ${name}`, { cause });
      const region = await ssm.config.region();
      throw new NoStage(
        `There is no stage ${name} in ${region}. Check AWS_REGION and AWS_PROFILE, or deploy it.`,
      );
    });
  return parseStage(name, Parameter?.Value ?? "");
}

async function invoke(
  stage: Stage,
  name: string,
  event: unknown,
  { prepare, onLog }: CallOptions = {},
): Promise<unknown> {
  const FunctionName = stage.functionNames[name];
  if (!FunctionName) throw new Error(`${name} is not deployed on this stage.`);
  await prepare?.();
  // One attempt, because a call that seems lost may still be running.
  const {
    FunctionError,
    Payload,
    LogResult = "",
  } = await new LambdaClient({ maxAttempts: 1 }).send(
    new InvokeCommand({ FunctionName, Payload: JSON.stringify(event), LogType: onLog && "Tail" }),
  );
  const result = JSON.parse(Payload?.transformToString() || "null");
  const tail = Buffer.from(LogResult, "base64").toString().split("\n");
  // Lambda's own line for a thrown error is one long line of JSON, and may have been cut.
  const trace = FunctionError && Array.isArray(result?.trace) ? result.trace.map(String) : [];
  for (const line of [...tail, ...trace]) onLog?.(line);
  if (FunctionError) throw new Error(`${name} failed: ${result?.errorMessage ?? FunctionError}`);
  return result;
}
