/** Brings a dataset's schema up to date with its markers, and its other files with the schema. */
import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import pMap from "p-map";
import type { Declaration } from "../../../config/declaration.ts";
import { requeue, type TaskFilter } from "../../../runtime/dispatch.ts";
import { PROFILE, type Receipt } from "../../../runtime/receipt.ts";
import { listReceipts } from "../../../runtime/receipt-store.ts";
import { MIB } from "../../../units.ts";
import { bytesBeside, type DatasetKey, liveShapes, markedFiles } from "./markers.ts";
import { changedColumns, keepingTypes, mergeShapes } from "./schema.ts";
import { datasetSettings } from "./settings.ts";
import { addedColumns, type Schema, updateSchema } from "./store.ts";

export async function isTooLargeToRebuild(file: DatasetKey): Promise<boolean> {
  return (await bytesBeside(file)) > datasetSettings().DROPOFF_REBUILD_LIMIT_MB * MIB;
}

/** Call it once the file has its marker, or has none. Its `news` are what was passed on. */
export async function settleSchema(
  file: DatasetKey,
  declaration: Declaration,
  isGone: boolean,
): Promise<Schema> {
  const { folder } = file;
  let isLarge: Promise<boolean> | undefined;
  const schema = await updateSchema(folder, async (known) => {
    const before = addedColumns(known?.columns, declaration);
    let columns = mergeShapes(await liveShapes(folder));
    if (changedColumns(before, columns).length > 0) {
      isLarge ??= isTooLargeToRebuild(file);
      if (await isLarge) columns = keepingTypes(before, columns);
    }
    const rereads = changedColumns(before, columns).length > 0;
    const latest = rereads ? file.key : known?.cause;
    const cause = isGone && latest === file.key ? undefined : latest;
    const isNews =
      rereads || cause !== known?.cause || addedColumns(columns, declaration).length > before.length;
    return {
      columns,
      generation: known && !rereads ? known.generation : randomUUID(),
      cause,
      news: isNews ? { id: randomUUID(), rereads: rereads || !!known?.news?.rereads } : known?.news,
    };
  });
  const { news } = schema;
  if (!news) return schema;
  // Whoever finds news passes them on, since their writer may have been killed.
  await passOn(folder, schema, declaration);
  await updateSchema(folder, async (now = schema) =>
    now.news?.id === news.id ? { ...now, news: undefined } : now,
  );
  return schema;
}

/** A new column leaves finished files alone. Those under way may have chosen their table by the schema before. */
async function passOn(folder: string, { generation, news }: Schema, declaration: Declaration): Promise<void> {
  const isStale: TaskFilter = ({ state, inferred }, name) => {
    if (name === PROFILE || state === "queued") return false;
    return (
      state === "running" || state === "waiting" || (!!news?.rereads && inferred?.generation !== generation)
    );
  };
  const hasWork = ({ source, profile, steps, refused }: Receipt): boolean =>
    !!source &&
    !refused &&
    profile?.state !== "failed" &&
    Object.entries(steps).some(([name, task]) => isStale(task, name));
  const stale = (await listReceipts(folder)).filter(hasWork);
  if (stale.length === 0) return;
  // The types say nothing of a file whose marker was lost.
  const isMarked = await markedFiles(folder);
  const redo = ({ key, profile }: Receipt): Promise<void> =>
    requeue(key, isStale, {
      keepsProfile: isMarked(key) && isDeepStrictEqual(profile?.declaration, declaration),
    });
  await pMap(stale, redo, { concurrency: 8 });
}
