import {
  CloudWatchLogsClient,
  type FilteredLogEvent,
  FilterLogEventsCommand,
} from "@aws-sdk/client-cloudwatch-logs";
import { GetFunctionConfigurationCommand, LambdaClient } from "@aws-sdk/client-lambda";
import pLimit from "p-limit";
import { requestHandler } from "../../functions/aws/clients.ts";
import { isDenied } from "../doctor/stage/aws.ts";
import { note } from "../output.ts";
import { parseLambdaLine } from "./lambda.ts";
import type { Line, Log } from "./merge.ts";

/** An event may arrive after newer ones, so each look goes this far back. */
const LATEST_ARRIVAL_MS = 5 * 60_000;
/** An account may make only a few of these calls a second. */
const CLIENT = { requestHandler, maxAttempts: 8 };
const MOST_AT_ONCE = 4;

/** The logs of a stage's functions. `functionNames` has Lambda's name for each. */
export async function stageLogs(functionNames: [string, string][], since: Date): Promise<Log[]> {
  const [lambda, cloudWatch] = [new LambdaClient(CLIENT), new CloudWatchLogsClient(CLIENT)];
  const inTurn = pLimit(MOST_AT_ONCE);

  const logOf = async ([source, FunctionName]: [string, string]): Promise<Log[]> => {
    // SST gives a log group another random ending than its function.
    const request = new GetFunctionConfigurationCommand({ FunctionName });
    const found = await inTurn(() => lambda.send(request)).catch(
      failure("lambda:GetFunctionConfiguration", `the function ${FunctionName}`, source),
    );
    if (!found) return [];
    const logGroupName = found.LoggingConfig?.LogGroup ?? `/aws/lambda/${FunctionName}`;
    const failed = failure("logs:FilterLogEvents", `the log group ${logGroupName}`, source);

    async function* eventsFrom(startTime: number): AsyncGenerator<FilteredLogEvent> {
      let nextToken: string | undefined;
      do {
        const command = new FilterLogEventsCommand({ logGroupName, startTime, nextToken });
        const page = await inTurn(() => cloudWatch.send(command)).catch(failed);
        yield* page?.events?.toSorted((a, b) => Number(a.timestamp) - Number(b.timestamp)) ?? [];
        nextToken = page?.nextToken;
      } while (nextToken);
    }
    return [withoutRepeats(eventsFrom, lineParser(source), since.getTime())];
  };
  return (await Promise.all(functionNames.map(logOf))).flat();
}

function withoutRepeats(
  eventsFrom: (start: number) => AsyncIterable<FilteredLogEvent>,
  lineOf: (event: FilteredLogEvent) => Line | undefined,
  since: number,
): Log {
  const seen = new Map<string | undefined, number>();
  let start = since;
  return async function* () {
    const nextStart = Math.max(start, Date.now() - LATEST_ARRIVAL_MS);
    for await (const event of eventsFrom(start)) {
      const { eventId, timestamp = 0 } = event;
      if (seen.has(eventId)) continue;
      if (timestamp >= nextStart) seen.set(eventId, timestamp);
      const line = lineOf(event);
      if (line) yield line;
    }
    start = nextStart;
    for (const [id, timestamp] of seen) if (timestamp < start) seen.delete(id);
  };
}

/** A stream is one process, which takes one call at a time. So a line without a request id is of its last call. */
function lineParser(source: string): (event: FilteredLogEvent) => Line | undefined {
  const lastCalls = new Map<string | undefined, string | undefined>();
  return ({ message = "", timestamp: at = 0, logStreamName }) => {
    const { entry, call = lastCalls.get(logStreamName) } = parseLambdaLine(message, source);
    lastCalls.set(logStreamName, call);
    return (
      entry && {
        entry: { ...entry, time: entry.time ?? new Date(at).toISOString(), request_id: call },
        at,
        call,
      }
    );
  };
}

/** What is gone is named once, and the other logs are still shown. */
function failure(action: string, subject: string, source: string): (cause: Error) => undefined {
  let isTold = false;
  return (cause) => {
    if (isDenied(cause))
      throw new Error(`Allow ${action} to these credentials in IAM. They may not read ${subject}`, { cause });
    if (cause.name !== "ResourceNotFoundException") throw new Error(`Could not read ${subject}`, { cause });
    if (!isTold) note(`Warning: The log of ${source} is left out, because ${subject} does not exist.`);
    isTold = true;
    process.exitCode = 1;
  };
}
