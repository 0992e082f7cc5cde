import type { Escape } from "./fields.ts";

/** Enough of a piece of text to see a mark that the next piece completes. */
const OVERLAP = 3;

/** Decides from all of a file's text which way of writing a quote to try first, by what only one of them gives. */
export function escapeJudge(separator: string): { see(piece: string): void; verdict(): Escape } {
  const afterBackslash = new RegExp(String.raw`\\"[^"${separator}\n]`, "g");
  const doubled = new RegExp(String.raw`[^\\"${separator}\n ]""[^"]`, "g");
  let lead = 0;
  let tail = "";
  return {
    see(piece) {
      const text = tail + piece;
      const count = (mark: RegExp): number =>
        [...text.matchAll(mark)].filter((found) => found.index + found[0].length > tail.length).length;
      if (text.includes('\\"')) lead += count(afterBackslash);
      if (text.includes('""')) lead -= count(doubled);
      tail = text.slice(-OVERLAP);
    },
    verdict: () => (lead > 0 ? "backslash" : "double"),
  };
}
