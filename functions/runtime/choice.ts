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
  for (const version of versions.toSorted((a, b) => oldestFirst(a, b, receipt))) {
    const { key, isUnfinished } = version;
    if (isSuperseded(version, receipt)) continue;
    if (isUnfinished) choice.unfinished = version;
    else if (rivalOf(key, receipt, contenders)) choice.heldBack.push(version);
    else {
      Object.assign(choice, { taken: version, unfinished: undefined, heldBack: [] });
      if (!wasReplaced(version, receipt) && !hasFailed(version, receipt)) contenders.push(key);
    }
  }
  const { taken, unfinished, heldBack } = choice;
  const others = versions.filter((version) => ![taken, unfinished, ...heldBack].includes(version));
  return { ...choice, older: others.sort((a, b) => oldestFirst(b, a, receipt)) };
}

/** The file that `key` may not replace: one that the outputs were made of, or one of the `contenders` before it. */
export function rivalOf(key: string, receipt: Receipt, contenders: string[]): string | undefined {
  const origin = originOf(key);
  if (origin === undefined || receipt.may_replace === key) return undefined;
  return [...madeOf(receipt), ...contenders].find((other) => originOf(other) !== origin);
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
function oldestFirst(a: Version, b: Version, { may_replace }: Receipt): number {
  const claim = ({ key }: Version): number => (key === may_replace ? 2 : Number(originOf(key) === undefined));
  const later = Date.parse(a.source.modified_at) - Date.parse(b.source.modified_at);
  return later || claim(a) - claim(b) || (a.key < b.key ? -1 : 1);
}
