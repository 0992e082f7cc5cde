import type { Escape } from "./fields.ts";

/** Enough of a piece of text to see a mark that the next piece completes. */
const OVERLAP = 3;

interface Judge {
  see(piece: string): void;
  /** `again` gives all the pieces anew. Only a file with a backslash before a quote needs that. */
  verdict(again: () => AsyncIterable<string>): Promise<Escape>;
}

/** Decides from all of a file's text which way of writing a quote to try first, by what only one of them gives. */
export function escapeJudge(separator: string): Judge {
  const afterBackslash = markCounter("\\", new RegExp(String.raw`\\"[^"${separator}\n]`, "g"));
  const doubled = markCounter('"', new RegExp(String.raw`[^\\"${separator}\n ]""[^"]`, "g"));
  let lead = 0;
  return {
    see(piece) {
      lead += afterBackslash(piece);
    },
    async verdict(again) {
      if (lead === 0) return "double";
      for await (const piece of again()) {
        lead -= doubled(piece);
        if (lead <= 0) return "double";
      }
      return "backslash";
    },
  };
}

/** Counts the marks that end in each next piece. All of them have the character `sign`. */
function markCounter(sign: string, mark: RegExp): (piece: string) => number {
  let tail = "";
  return (piece) => {
    const text = tail + piece;
    let count = 0;
    if (tail.includes(sign) || piece.includes(sign)) {
      while (mark.test(text)) if (mark.lastIndex > tail.length) count++;
    }
    tail = (tail + piece.slice(-OVERLAP)).slice(-OVERLAP);
    return count;
  };
}
