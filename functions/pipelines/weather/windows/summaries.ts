/** The panes of each part of the archive, kept so that what has changed can be told once the part is rewritten. */
import { hash } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import pMap from "p-map";
import { deleteObject, listObjects, readObject, writeObject } from "../../../bucket/objects.ts";
import { damaged } from "./damaged.ts";
import type { Pane } from "./panes.ts";
import type { Span } from "./spans.ts";

export interface Summary {
  /** The hash of its panes, which names their object. */
  id: string;
  /** The version of the file that it was made from. */
  etag: string;
  panes: number;
  /** All its panes start within these. */
  spans: Span[];
  /** Only if they are few, as in the file of one station. */
  places?: string[];
}

/** More than one, or a reading from a wrong clock would make its file seem to cover years. */
const MOST_SPANS = 6;
const MOST_PLACES = 4;

const keyOf = (folder: string, id = ""): string => `${folder}panes/${id}`;

export async function writeSummary(folder: string, etag: string, panes: Pane[]): Promise<Summary> {
  const json = JSON.stringify(panes);
  const id = hash("sha256", json).slice(0, 32);
  await writeObject(keyOf(folder, id), gzipSync(json, { level: 1 }));
  const places = [...new Set(panes.map(({ place }) => place))];
  return {
    id,
    etag,
    panes: panes.length,
    spans: spansOf(panes),
    ...(places.length <= MOST_PLACES && { places }),
  };
}

/** Gives each pane to `take`, with only a few summaries in memory at a time. */
export async function readSummaries(
  folder: string,
  summaries: Summary[],
  take: (pane: Pane) => void,
): Promise<void> {
  const read = async ({ id }: Summary): Promise<void> => {
    const key = keyOf(folder, id);
    const stored = await readObject(key);
    let panes: Pane[];
    try {
      panes = JSON.parse(gunzipSync(stored?.body ?? "").toString());
    } catch {
      throw damaged(key, folder);
    }
    for (const pane of panes) take(pane);
  };
  await pMap(summaries, read, { concurrency: 8 });
}

/** Also those that a killed call wrote and never recorded. */
export async function deleteAllBut(folder: string, kept: Summary[]): Promise<void> {
  const keys = new Set(kept.map(({ id }) => keyOf(folder, id)));
  const unused = (await listObjects(keyOf(folder))).filter(({ key }) => !keys.has(key));
  await pMap(unused, ({ key }) => deleteObject(key), { concurrency: 8 });
}

/** Cut at the widest gaps. */
function spansOf(panes: Pane[]): Span[] {
  const starts = [...new Set(panes.map(({ start }) => start))].sort((a, b) => a - b);
  const gapBefore = (index: number): number =>
    Number(starts[index]) - (starts[index - 1] ?? Number.MIN_SAFE_INTEGER);
  const firsts = [...starts.keys()]
    .sort((a, b) => gapBefore(b) - gapBefore(a))
    .slice(0, MOST_SPANS)
    .sort((a, b) => a - b);
  return firsts.map((first, at) => [Number(starts[first]), Number(starts.at((firsts[at + 1] ?? 0) - 1))]);
}
