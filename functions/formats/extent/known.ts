/** A header that the caller knows comes before one that has to be found. */
import { hasNamesOf, type IsHeader, type Row } from "../rows.ts";
import { findHeader, type Header } from "./header.ts";

export function headerOf(head: Row[], isHeader: IsHeader | undefined, isCsv: boolean): Header {
  const known = head.find(({ fields }) => isHeader?.(fields));
  if (!known) return findHeader(head, isCsv);
  return { ...known, above: head.slice(0, head.indexOf(known)), below: [], isAbsent: false };
}

/** By which to tell a second header further down. */
export function headerTest(
  head: Row[],
  { isHeader, findsTable }: { isHeader?: IsHeader; findsTable?: boolean },
  isCsv: boolean,
): IsHeader | undefined {
  const isKnown = !findsTable || head.some(({ fields }) => isHeader?.(fields));
  return isKnown ? isHeader : hasNamesOf(findHeader(head, isCsv));
}
