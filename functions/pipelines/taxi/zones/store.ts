import { gunzipSync, gzipSync } from "node:zlib";
import { readPossiblyDamaged } from "../../../bucket/objects.ts";
import { Waiting } from "../../../errors.ts";
import { ZONE_INDEX_KEY, ZONE_SHAPES_KEY } from "./keys.ts";
import type { ZoneIndex } from "./locate.ts";

const INDEX_FORMAT = 1;

/** Gzipped JSON, in which every coordinate keeps all its digits. */
export function encodeIndex({ frame, rows, cells }: ZoneIndex): Buffer {
  const packed = Buffer.from(cells.buffer).toString("base64");
  return gzipSync(JSON.stringify({ format: INDEX_FORMAT, frame, rows, cells: packed }), { level: 1 });
}

export function decodeIndex(stored: Buffer): ZoneIndex {
  const { format, frame, rows, cells } = unpack(stored);
  if (format !== INDEX_FORMAT) {
    throw new Error(`${ZONE_INDEX_KEY} is from another version of dropoff. Drop ${ZONE_SHAPES_KEY} again.`);
  }
  return { frame, rows, cells: new Uint16Array(new Uint8Array(Buffer.from(cells, "base64")).buffer) };
}

function unpack(stored: Buffer): Omit<ZoneIndex, "cells"> & { format: number; cells: string } {
  try {
    return JSON.parse(gunzipSync(stored).toString());
  } catch (cause) {
    throw new Error(`${ZONE_INDEX_KEY} is damaged (\`dropoff retry --all ${ZONE_SHAPES_KEY}\` rebuilds it)`, {
      cause,
    });
  }
}

/** Throws `Waiting` until the shapes have been indexed. */
export async function loadIndex(): Promise<ZoneIndex> {
  const stored = await readPossiblyDamaged(ZONE_INDEX_KEY);
  if (stored) return decodeIndex(stored.body);
  throw new Waiting(
    ZONE_INDEX_KEY,
    `This month has coordinates in place of zones, so it waits for ${ZONE_SHAPES_KEY}. ` +
      "Drop or fetch that file, and the month goes on by itself.",
  );
}
