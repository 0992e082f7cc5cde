/** A header that the caller knows comes before one that has to be found. */
import { hasNamesOf, type IsHeader, type Row } from "../rows.ts";
import { findHeader, type Header } from "./header.ts";

/** Under a known header, one row of units could as well be a row of bad values, and is rejected as that. */
export function headerOf(head: Row[], isHeader: IsHeader, isCsv: boolean): Header {
  const found = findHeader(head, isCsv);
  const at = head.findIndex(({ fields }) => isHeader(fields));
  const known = head[at];
  if (!known) return found;
  const header = { ...known, above: head.slice(0, at), below: [], isAbsent: false };
  // The names that a declaration was printed with may come from the header's other rows.
  const isSame = found.above.length === at && !found.isAbsent && isHeader(found.fields);
  if (isSame && found.below.length > 1) return found;
  return isSame ? { ...header, fields: found.fields, lacksFirst: found.lacksFirst } : header;
}

/** By which to tell a second header further down. */
export function headerTest(
  head: Row[],
  { isHeader, findsTable }: { isHeader?: IsHeader; findsTable?: boolean },
  isCsv: boolean,
): IsHeader | undefined {
  if (!findsTable) return isHeader;
  const [known, ...others] = head.filter(({ fields }) => isHeader?.(fields));
  if (!known) return hasNamesOf(findHeader(head, isCsv));
  // A survey marks each option that was chosen with its column's name.
  const echoes = others.length > 2 || others[0] === head[head.indexOf(known) + 1];
  return others.length > 0 && echoes ? hasNamesOf(known) : isHeader;
}
