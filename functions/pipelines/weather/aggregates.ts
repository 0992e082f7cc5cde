import type { Context } from "aws-lambda";
import { logger } from "../../aws/observability.ts";
import { produce } from "../../kafka/produce.ts";
import { listArchive, openArchiveFile } from "./archive-files.ts";
import { WINDOWS } from "./keys.ts";
import { weatherSettings, windowSpec } from "./settings.ts";
import { weatherTopics } from "./topics.ts";
import { type Published, publishWindows } from "./windows/publish.ts";

/** Sends the windows that have fallen due, and corrects those whose readings have changed. */
export async function sendWindows(
  _event: unknown,
  context: Pick<Context, "getRemainingTimeInMillis">,
): Promise<Published> {
  const { aggregates } = weatherTopics();
  const published = await publishWindows({
    folder: `${WINDOWS}${aggregates}/`,
    archive: { list: listArchive, open: openArchiveFile },
    spec: windowSpec(),
    now: Date.now(),
    wait: weatherSettings().DROPOFF_WINDOW_WAIT,
    deadline: Date.now() + context.getRemainingTimeInMillis(),
    send: (messages) => produce(aggregates, messages),
  });
  if (published.warnings) logger.warn("sent no windows", { ...published });
  if (published.windows > 0) logger.info("sent windows", { ...published });
  return published;
}
