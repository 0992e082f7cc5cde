/** Which of a slot's files counts. The newest does, but a sample must not erase a month. */
import { originOf } from "./drops.ts";
import { isBadFile, type Receipt } from "./receipt.ts";
import type { Version } from "./versions.ts";

export interface Choice {
  taken?: Version;
  /** A folder that will be taken once it is whole. */
  unfinished?: Version;
  /** Newer files that may not replace it. */
  heldBack: Version[];
  older: Version[];
}

export function choose(versions: Version[], receipt: Receipt): Choice {
  const choice: Choice = { heldBack: [], older: [] };
  const contenders: string[] = [];
  for (const version of versions.toSorted(oldestFirst)) {
    const { key, isUnfinished } = version;
    if (isSuperseded(version, receipt)) continue;
    if (isUnfinished) choice.unfinished = version;
    else if (!mayReplace(version, [...madeOf(receipt), ...contenders], versions, receipt))
      choice.heldBack.push(version);
    else {
      Object.assign(choice, { taken: version, unfinished: undefined, heldBack: [] });
      if (!wasReplaced(version, receipt) && !hasFailed(version, receipt)) contenders.push(key);
    }
  }
  const { taken, unfinished, heldBack } = choice;
  const others = versions.filter((version) => ![taken, unfinished, ...heldBack].includes(version));
  return { ...choice, older: others.sort(oldestFirst).reverse() };
}

/** Whether `version` may replace the files that the outputs were made of, or were about to be. */
function mayReplace(
  { key, allowedAt }: Version,
  rivals: string[],
  versions: Version[],
  receipt: Receipt,
): boolean {
  const origin = originOf(key);
  const cameBefore = (rival: string): boolean => {
    // Of a deleted file, only the receipt knows the time.
    const source =
      versions.find((version) => version.key === rival)?.source ?? (receipt.key !== key && receipt.source);
    return allowedAt !== undefined && (!source || Date.parse(source.modified_at) <= Date.parse(allowedAt));
  };
  return origin === undefined || rivals.every((rival) => originOf(rival) === origin || cameBefore(rival));
}

/** The files that the outputs in place were made of. */
export function madeOf({ source, steps }: Receipt): string[] {
  return source ? Object.values(steps).flatMap(({ published }) => published?.key ?? []) : [];
}

function wasReplaced({ key, source: own }: Version, { replaces, source }: Receipt): boolean {
  return (
    !!source && !!replaces?.includes(key) && Date.parse(own.modified_at) <= Date.parse(source.modified_at)
  );
}

/** An older file does not come back when the one that replaced it is deleted, unless that made no output. */
function isSuperseded(version: Version, receipt: Receipt): boolean {
  return (
    wasReplaced(version, receipt) &&
    Object.values(receipt.steps).some(
      ({ lease, published }) => lease || (published && published.key !== version.key),
    )
  );
}

function hasFailed({ key, source }: Version, receipt: Receipt): boolean {
  const isCurrent = key === receipt.key && source.etag === receipt.source?.etag;
  return isCurrent && Object.values(receipt.steps).every(isBadFile);
}

/** S3 keeps whole seconds. Within one, the better claim wins, and then Parquet over CSV, because it sorts last. */
function oldestFirst(a: Version, b: Version): number {
  const claim = ({ key, allowedAt }: Version): number =>
    allowedAt ? 2 : Number(originOf(key) === undefined);
  const later = Date.parse(a.source.modified_at) - Date.parse(b.source.modified_at);
  return later || claim(a) - claim(b) || (a.key < b.key ? -1 : 1);
}
