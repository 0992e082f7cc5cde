import pMap from "p-map";
import { readObject, writeObjectIf } from "../../bucket/objects.ts";
import type { ArchiveRow } from "./archive.ts";
import { WEATHER_ARCHIVE } from "./keys.ts";
import { mergeSegment } from "./segment.ts";

/**
 * A message's file follows from its offset alone. So however batches are cut and repeated, it is in one
 * file once, and a trickle makes no more files than a flood. Changing this number would break that.
 */
const SEGMENT_OFFSETS = 10_000n;
/** Two writers meet only while a partition changes hands. */
const MOST_CONFLICTS = 10;

function segmentKey(topic: string, partition: number, offset: bigint): string {
  const first = String(offset - (offset % SEGMENT_OFFSETS)).padStart(12, "0");
  // No dropped file's name gives this many dots.
  return `${WEATHER_ARCHIVE}kafka.${topic}.${partition}.${first}.parquet`;
}

/** Adds the rows of Kafka messages to the archive. Each partition's rows must be in order. */
export async function archiveMessages(rows: ArchiveRow[]): Promise<void> {
  const segments = Map.groupBy(rows, ({ source_topic = "", source_partition = 0, source_offset = 0n }) =>
    segmentKey(source_topic, source_partition, source_offset),
  );
  await pMap(segments, ([key, own]) => addToSegment(key, own), { concurrency: 4 });
}

async function addToSegment(key: string, rows: ArchiveRow[]): Promise<void> {
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const stored = await readObject(key);
    const body = await mergeSegment(stored?.body, rows).catch((cause: unknown) => {
      throw new Error(`Could not add to ${key}`, { cause });
    });
    if (await writeObjectIf(key, body, stored?.etag)) return;
  }
  throw new Error(`Could not add to ${key}: others kept changing it.`);
}
