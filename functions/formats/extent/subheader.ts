/** What may stand between a header and its data. */
import { columnsOfValues, type Outline } from "./outline.ts";

/** Qualtrics writes two. */
const MOST_LABEL_ROWS = 3;
const FEWEST_FACTS = 3;

/** `after` are the rows below the header, and the result is the first of those. */
export function subheader(after: Outline[]): Outline[] {
  const labels = labelRows(after);
  return labels.length > 0 ? labels : factsOfSeries(after);
}

/** Rows with words over the columns of values. A row of data that has no values has a label of its own, too. */
function labelRows(after: Outline[]): Outline[] {
  const count = after.findIndex(({ hasValues }) => hasValues);
  const body = after.slice(count).filter(({ filled }) => filled > 1);
  if (count < 1 || count > MOST_LABEL_ROWS || body.length < 2) return [];
  const columns = columnsOfValues(body);
  const known = new Set(body.flatMap(({ fields }) => fields));
  const isLabels = ({ fields, looks, label }: Outline, turn: number): boolean => {
    const words = columns.flatMap((at) =>
      looks[at] === "word" && !known.has(fields[at] ?? "") ? (fields[at] ?? []) : [],
    );
    const hasName =
      !/^units?$/i.test(label) && looks.some((look, at) => look === "word" && !columns.includes(at));
    if (hasName) return new Set(words).size > 2 && 2 * words.length > columns.length;
    return words.length > (turn === 0 && !/^[([].*[)\]]$/.test(label) ? 1 : 0);
  };
  const end = after.slice(0, count).findIndex((row, turn) => !isLabels(row, turn));
  return after.slice(0, end < 0 ? count : end);
}

/** Such as `Unit` and `Release date`, above a series whose rows all start with their period. */
function factsOfSeries(after: Outline[]): Outline[] {
  const count = after.findIndex(({ label }) => /^\d{4}\b/.test(label));
  const [facts, body] = [after.slice(0, Math.max(count, 0)), after.slice(count)];
  const columns = columnsOfValues(body).filter((at) => at > 0);
  const worded = facts.filter(({ looks }) => columns.some((at) => looks[at] === "word"));
  const isSeries = body.every(({ label }) => /^\d{4}\b/.test(label));
  const hasNumbers = facts.some(({ looks }) => looks.includes("number"));
  return isSeries && !hasNumbers && worded.length >= FEWEST_FACTS ? facts : [];
}
