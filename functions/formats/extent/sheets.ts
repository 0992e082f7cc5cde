import type { Row } from "../rows.ts";
import { findHeader } from "./header.ts";
import { outlinesOf } from "./outline.ts";

/** What covers, lists of contents and explanations are called. */
const FRONT_MATTER =
  /^[\W\d_]*(?:read.?me|notes?|cover(?: ?(?:sheet|page))?|(?:table of )?contents|index|about|info(?:rmation)?|intro(?:duction)?|instructions|meta.?data|title|lisez.?moi|sommaire|inhalt|hinweise)[\W\d_]*$|^(?:not[ae]s?|m[eé]th?od\p{L}*|glossar\p{L}*|definitions|erläuterung\p{L}*)(?!\p{L})/iu;

/** How plainly a sheet that starts with `head` holds a table, from 0 to 1. */
export function rateSheet(name: string, head: Row[]): number {
  const header = findHeader(head, false);
  const rows = outlinesOf(head, false).filter(({ line }) => line > header.line);
  const full = rows.filter(({ filled }) => filled > 1);
  if (rows.length === 0) return 0;
  if (full.length === 0 || 4 * full.length < rows.length) return 0.25;
  const labels = [header.fields.find((field) => field.trim()) ?? "", ...full.map(({ label }) => label)];
  const isForm = 2 * labels.filter((label) => label.trim().endsWith(":")).length > labels.length;
  return isForm || FRONT_MATTER.test(name) ? 0.5 : 1;
}
