/** What the name that somebody gave a file plainly says. In doubt it says nothing, and the content decides. */
import type { Dataset } from "./dataset.ts";
import { datasets } from "./index.ts";

// biome-ignore format: in calendar order
const MONTHS = [
  "jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?",
  "july?", "aug(?:ust)?", "sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?",
].map((month) => new RegExp(`(?<![a-z])${month}(?![a-z])`));

const YEAR = String.raw`20\d\d`;
const MONTH = "(?<month>0[1-9]|1[0-2])";
const NUMERIC = [`${YEAR}[-_. ]?${MONTH}`, `${MONTH}[-_.]${YEAR}`].map(
  // A further number beside it makes it a day, as in an export's date, or a range.
  (form) => new RegExp(String.raw`(?<!\d[-_.]?)${form}(?![-_.]?\d)`),
);
const RANGE = /\d[-_ ]*(?:to|thru|through|and)[-_ ]*\d/;

export function datasetInName(name: string): Dataset | undefined {
  const named = datasets.filter((dataset) =>
    new RegExp(`(?:^|[^a-z]|nyc)${dataset.name}(?:taxi|cab|trip|[^a-z]|$)`).test(name.toLowerCase()),
  );
  return named.length === 1 ? named[0] : undefined;
}

/** As `YYYY-MM`. */
export function monthInName(name: string): string | undefined {
  const text = name.toLowerCase();
  const [year, ...otherYears] = text.match(/(?<!\d)20\d\d(?=(?:\d\d){0,2}(?!\d))/g) ?? [];
  if (!year || otherYears.length > 0 || RANGE.test(text)) return undefined;
  const numeric = NUMERIC.flatMap((form) => form.exec(text)?.groups?.month ?? []);
  const worded = MONTHS.flatMap((word, at) => (word.test(text) ? String(at + 1).padStart(2, "0") : []));
  const hasDay = /(?<![\d(])\d\d?(?![\d)])/.test(text);
  // Away from the year, "may" and "march" are only words.
  const beside =
    new RegExp(`([a-z]*)[^a-z\\d]*${year}[^a-z\\d]*([a-z]*)`).exec(text)?.slice(1).join(" ") ?? "";
  const isWorded = !hasDay && MONTHS.some((word) => word.test(beside));
  const [month, ...others] = new Set([...numeric, ...worded]);
  return month && others.length === 0 && (numeric.length > 0 || isWorded) ? `${year}-${month}` : undefined;
}
