import { etagEquals, S3Error, type S3Object } from "./fauxqs.ts";
import type { Fields } from "./metadata.ts";

export const CONDITIONS = ["if-match", "if-none-match", "if-modified-since", "if-unmodified-since"];

/**
 * Throws if `object` is not the version that the client expects, and is false if the client has it already.
 * A copy sets the same conditions on its source, under a `prefix`. An ETag counts before a time, as in HTTP.
 */
export function isWanted(object: S3Object, headers: Fields, prefix = ""): boolean {
  const [match, noneMatch, modifiedSince, unmodifiedSince] = CONDITIONS.map((name) => headers[prefix + name]);
  const isAmong = (etags: string): boolean =>
    etags.split(",").some((etag) => etag.trim() === "*" || etagEquals(etag, object.etag));
  // The client was told the time in whole seconds. A time that is absent or unreadable fails both comparisons.
  const modified = Date.parse(object.lastModified.toUTCString());
  if (match ? !isAmong(match) : modified > Date.parse(unmodifiedSince ?? "")) throw unmetCondition(object);
  return !(noneMatch ? isAmong(noneMatch) : modified <= Date.parse(modifiedSince ?? ""));
}

export function unmetCondition({ key }: S3Object): Error {
  return new S3Error("PreconditionFailed", `${key} does not meet a condition of the request.`, 412);
}
