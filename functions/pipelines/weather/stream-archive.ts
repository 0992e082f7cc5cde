import pMap from "p-map";
import { putObjectIf, readObject } from "../../bucket/objects.ts";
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

/** Each is up to a MB. */
const REMEMBERED_SEGMENTS = 8;

/**
 * What this process wrote last, by key, so that the batch which follows on need not fetch it. It is only a guess: the
 * write is conditional.
 */
const written = new Map<string, { body: Buffer; etag: string; next: bigint }>();

function segmentKey({ source_topic = "", source_partition = 0, source_offset = 0n }: ArchiveRow): string {
  const first = String(source_offset - (source_offset % SEGMENT_OFFSETS)).padStart(12, "0");
  // No dropped file's name gives this many dots.
  return `${WEATHER_ARCHIVE}kafka.${source_topic}.${source_partition}.${first}.parquet`;
}

/** Adds the rows of Kafka messages to the archive. Each partition's rows must be in order. */
export async function archiveMessages(rows: ArchiveRow[]): Promise<void> {
  await pMap(Map.groupBy(rows, segmentKey), ([key, own]) => addToSegment(key, own), { concurrency: 4 });
}

async function addToSegment(key: string, rows: ArchiveRow[]): Promise<void> {
  const last = written.get(key);
  written.delete(key);
  for (let conflicts = 0; conflicts < MOST_CONFLICTS; conflicts++) {
    const followsOn = conflicts === 0 && last?.next === rows[0]?.source_offset;
    const stored = followsOn ? last : await readObject(key);
    const body = await mergeSegment(stored?.body, rows).catch((cause: unknown) => {
      throw new Error(`Could not add to ${key}`, { cause });
    });
    const etag = await putObjectIf(key, body, stored?.etag);
    if (etag === undefined) continue;
    written.set(key, { body, etag, next: (rows.at(-1)?.source_offset ?? 0n) + 1n });
    for (const old of [...written.keys()].slice(0, -REMEMBERED_SEGMENTS)) written.delete(old);
    return;
  }
  throw new Error(`Could not add to ${key}: others kept changing it.`);
}
