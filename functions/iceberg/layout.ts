import { ICEBERG } from "../bucket/keys.ts";
import { bucketName } from "../bucket/objects.ts";

// Where a table's files lie. The names of the hint and of the versions are those of Hadoop's catalog.
// All that is written for one month carries the month in its key, so that two listings find it.

export const NAMESPACE = "nyc";
/** Every table is partitioned by this date column, which holds the first day of a month. */
export const PARTITION = "source_month";

export function tableFolder(table: string): string {
  return `${ICEBERG}${NAMESPACE}/${table}/`;
}

export function metadataFolder(table: string): string {
  return `${tableFolder(table)}metadata/`;
}

export function hintKey(table: string): string {
  return `${metadataFolder(table)}version-hint.text`;
}

export function versionKey(table: string, version: number): string {
  return `${metadataFolder(table)}v${version}.metadata.json`;
}

export function versionOf(key: string): number | undefined {
  const digits = /\/metadata\/v(\d+)\.metadata\.json$/.exec(key)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function dataPrefix(table: string, month: string): string {
  return `${tableFolder(table)}data/${PARTITION}=${month}-01/`;
}

/** The names of a month's files tell what they hold and how many they are. That outlives any manifest. */
export interface DataName {
  month: string;
  fingerprint: string;
  /** The same rows can come out as other bytes, so no attempt may write over another's files. */
  attempt: string;
  files: number;
}

export function dataKey(
  table: string,
  { month, fingerprint, attempt, files }: DataName,
  number: number,
): string {
  return `${dataPrefix(table, month)}${fingerprint}-${attempt}-${number}-of-${files}.parquet`;
}

/** Undefined for another engine's file. */
export function parseDataKey(key: string): DataName | undefined {
  const [, month, fingerprint = "", attempt = "", files] =
    /=(\d{4}-\d\d)-01\/(\w+)-(\w+)-\d+-of-(\d+)\.parquet$/.exec(key) ?? [];
  return month ? { month, fingerprint, attempt, files: Number(files) } : undefined;
}

export function manifestPrefix(table: string, month: string): string {
  return `${metadataFolder(table)}${month}-`;
}

export function locationOf(key: string): string {
  return `s3://${bucketName()}/${key}`;
}

export function keyOf(location: string): string {
  return location.replace(/^s3a?:\/\/[^/]+\//, "");
}
