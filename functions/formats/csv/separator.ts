import { HEAD_LINES } from "../limits.ts";
import { splitter } from "./fields.ts";
import type { Table } from "./wrapped.ts";

/** A tie goes to the first, as the least likely to occur in prose or numbers. */
const SEPARATORS = ["\t", ";", "|", ","];
/** A line has this many votes for each separator, so that one wordy cell cannot outvote the table. */
const VOTES_PER_LINE = 4;

/**
 * The separator and the likely width of a table that begins with `text`. A header that the caller knows decides,
 * so that no row has a say. Failing that, Excel's `sep=` line does, and then the first lines vote.
 */
export function sniffTable(text: string, isHeader: (names: string[]) => boolean = () => false): Table {
  const top = filledLines(text);
  const splitters = SEPARATORS.map((separator) => ({
    separator,
    split: splitter(separator, "double", true),
  }));
  for (const line of top) {
    const readings = splitters.flatMap(({ separator, split }) => {
      const fields = split(line)?.fields ?? [];
      return isHeader(fields) ? [{ separator, width: fields.length }] : [];
    });
    // A single name is a header under any separator that does not part it, though a comma may follow it.
    const table = readings.find(({ width }) => width > 1) ?? readings[0];
    if (table) return table;
  }
  const lines = filledLines(text.replace(/(?<=^|[\t;|, ])"[^"]*(?:""[^"]*)*"/gm, "_"));
  const separator = /^"?sep=([\t;|,])"?$/i.exec(top[0] ?? "")?.[1] ?? commonest(lines);
  const widths = lines.map((line) => line.split(separator).length).sort((a, b) => a - b);
  return { separator, width: widths[widths.length >> 1] ?? 1 };
}

function commonest(lines: string[]): string {
  const votes = SEPARATORS.map((separator) =>
    lines.reduce((sum, line) => sum + line.split(separator, VOTES_PER_LINE + 1).length - 1, 0),
  );
  const most = Math.max(...votes);
  return (most > 0 && SEPARATORS[votes.indexOf(most)]) || ",";
}

function filledLines(text: string): string[] {
  return text
    .split("\n")
    .filter((line) => line.trim() !== "")
    .slice(0, HEAD_LINES);
}
