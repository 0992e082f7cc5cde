/** Finds a partition's data files when the manifests that named them are lost. */

import { httpStatus } from "../aws/clients.ts";
import { isDamagedObject, type ObjectInfo } from "../bucket/objects.ts";
import { inRanges } from "../bucket/transfer.ts";
import { countRows, type DataFile, describeFile } from "./data-file.ts";
import { type Listing, surveyForeign } from "./health.ts";
import { dataPrefix, keyOf, locationOf, parseDataKey, versionOf } from "./layout.ts";
import type { Field } from "./schema.ts";

/** What a receipt knows of a partition's rows. The first release saved no fingerprint. */
export interface Contents {
  rows?: number;
  fingerprint?: string;
}

/** Another engine's files do not tell their fingerprint, so for those the number of rows must do. */
export function mayBe(files: DataFile[], { rows, fingerprint }: Contents): boolean {
  const isOther = ({ file_path }: DataFile): boolean =>
    Boolean(fingerprint) && (parseDataKey(file_path)?.fingerprint ?? fingerprint) !== fingerprint;
  return countRows(files) === (rows ?? countRows(files)) && !files.some(isOther);
}

/** Given what an earlier version had of a partition, returns the newest files that have these contents, if any do. */
export type Salvage = (
  partition: string,
  contents: Contents,
  earlier?: DataFile[],
) => Promise<DataFile[] | undefined>;

export async function salvager(table: string, listing: Listing, fields: Field[]): Promise<Salvage> {
  const newestFirst = [...listing.values()].sort((a, b) => b.modifiedAt.localeCompare(a.modifiedAt));
  // Compaction through another catalog leaves the partitions in files that only that catalog's version names.
  const version = newestFirst.find(
    ({ key }) => key.endsWith(".metadata.json") && versionOf(key) === undefined,
  );
  const foreign = version && (await surveyForeign(version.key, listing));
  const rank = (files: DataFile[]): number =>
    newestFirst.findIndex(({ key }) => files.some(({ file_path }) => keyOf(file_path) === key));

  return async (partition, contents, earlier) => {
    const theirs =
      foreign?.hasDeletes || foreign?.lacksManifests ? undefined : foreign?.partitions.get(partition);
    const prefix = dataPrefix(table, partition);
    const own = newestFirst.filter(({ key }) => key.startsWith(prefix));
    return [earlier, await lastWritten(partition, own, fields), theirs]
      .filter((files) => files !== undefined)
      .filter((files) => mayBe(files, contents))
      .sort((a, b) => rank(a) - rank(b))[0];
  };
}

/** The files of our last attempt at `partition`, if they are all there. An older attempt's hold an older version. */
async function lastWritten(
  partition: string,
  newestFirst: ObjectInfo[],
  fields: Field[],
): Promise<DataFile[] | undefined> {
  const last = newestFirst.map(({ key }) => parseDataKey(key)).find((name) => name !== undefined);
  const objects = newestFirst.filter(({ key }) => last && parseDataKey(key)?.attempt === last.attempt);
  if (objects.length !== last?.files) return undefined;
  const files = await Promise.all(objects.map((object) => describeStored(object, partition, fields)));
  return files.every((file) => file !== undefined) ? files : undefined;
}

/** Undefined if it is damaged. A bucket that does not answer is no proof of that. */
async function describeStored(
  object: ObjectInfo,
  partition: string,
  fields: Field[],
): Promise<DataFile | undefined> {
  if (object.size === 0) return undefined;
  const stored = inRanges(object);
  let fault: unknown;
  const slice = (start: number, end?: number): Promise<ArrayBuffer> =>
    Promise.resolve(stored.slice(start, end)).catch((error: unknown) => {
      if (!isDamagedObject(error) && httpStatus(error) !== 404) fault = error;
      throw error;
    });
  return describeFile({ ...stored, slice }, locationOf(object.key), partition, fields).catch(() => {
    if (fault) throw fault;
    return undefined;
  });
}
