import type { Escape } from "./fields.ts";

/** Enough of a piece of text to see a mark that the next piece completes. */
const OVERLAP = 4;

/** Decides from all of a file's text whether `\"` is a quote within a field, or a backslash at its end. */
export function escapeJudge(separator: string): { see(piece: string): void; verdict(): Escape } {
  const end = String.raw`(?:[${separator}][^ ]|\n)`;
  const marks = [
    // What only one of the two ways gives, and then what is merely likelier in one.
    { backslash: String.raw`\\"[^"${separator}\n]`, double: String.raw`[^\\"${separator}\n ]""[^"]` },
    { backslash: String.raw`\\"(?:"${end}|[${separator}] )`, double: String.raw`[^\\]\\"${end}` },
  ].map(({ backslash, double }) => ({
    backslash: new RegExp(backslash, "g"),
    double: new RegExp(double, "g"),
    lead: 0,
  }));
  let tail = "";
  const see = (piece: string): void => {
    const text = tail + piece;
    const count = (mark: RegExp): number =>
      [...text.matchAll(mark)].filter((found) => found.index + found[0].length > tail.length).length;
    if (text.includes('\\"') || text.includes('""')) {
      for (const mark of marks) mark.lead += count(mark.backslash) - count(mark.double);
    }
    tail = text.slice(-OVERLAP);
  };
  return {
    see,
    verdict() {
      see("\n");
      return (marks.find(({ lead }) => lead !== 0)?.lead ?? 0) > 0 ? "backslash" : "double";
    },
  };
}
