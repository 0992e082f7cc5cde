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

export function hintKey(table: string): string {
  return `${tableFolder(table)}metadata/version-hint.text`;
}

export function versionPrefix(table: string): string {
  return `${tableFolder(table)}metadata/v`;
}

export function versionKey(table: string, version: number): string {
  return `${versionPrefix(table)}${version}.metadata.json`;
}

export function versionOf(key: string): number | undefined {
  const digits = /\/metadata\/v(\d+)\.metadata\.json$/.exec(key)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

export function dataPrefix(table: string, month: string): string {
  return `${tableFolder(table)}data/${PARTITION}=${month}-01/`;
}

export function manifestPrefix(table: string, month: string): string {
  return `${tableFolder(table)}metadata/${month}-`;
}

export function locationOf(key: string): string {
  return `s3://${bucketName()}/${key}`;
}

export function keyOf(location: string): string {
  return location.replace(/^s3a?:\/\/[^/]+\//, "");
}
