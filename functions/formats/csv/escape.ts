import type { Escape } from "./fields.ts";

/** Enough of a piece of text to see a mark that the next piece completes. */
const OVERLAP = 3;

/** Decides from all of a file's text whether `\"` is a quote within a field, or a backslash at its end. */
export function escapeJudge(separator: string): { see(piece: string): void; verdict(): Escape } {
  const end = `[${separator}\\n]`;
  const marks: [RegExp, number][] = [
    [new RegExp(String.raw`\\"(?:[^"${separator}\n]|"${end})`, "g"), 1],
    [new RegExp(String.raw`[^\\]\\"${end}|[^\\"${separator}\n ]""[^"]`, "g"), -1],
  ];
  let lead = 0;
  let tail = "";
  const see = (piece: string): void => {
    const text = tail + piece;
    for (const [mark, vote] of text.includes('\\"') || text.includes('""') ? marks : []) {
      for (const found of text.matchAll(mark)) if (found.index + found[0].length > tail.length) lead += vote;
    }
    tail = text.slice(-OVERLAP);
  };
  return {
    see,
    verdict() {
      see("\n");
      return lead > 0 ? "backslash" : "double";
    },
  };
}
