import { HEAD_LINES } from "./limits.ts";

/** A tie goes to the first, as the least likely to occur in prose or numbers. */
const SEPARATORS = ["\t", ";", "|", ","];
/** A line has this many votes for each separator, so that one wordy cell cannot outvote the table. */
const VOTES_PER_LINE = 4;

/** The separator of a table that begins with `text`. Excel's `sep=` line has the last word. */
export function sniffSeparator(text: string): string {
  const declared = /^"?sep=([\t;|,])"?$/im.exec(text.slice(0, text.indexOf("\n")))?.[1];
  if (declared) return declared;
  const lines = headLines(text);
  const votes = SEPARATORS.map((separator) =>
    lines.reduce((sum, line) => sum + line.split(separator, VOTES_PER_LINE + 1).length - 1, 0),
  );
  const most = Math.max(...votes);
  return (most > 0 && SEPARATORS[votes.indexOf(most)]) || ",";
}

/** Whether the table was typed with a space after each separator. */
export function isPadded(text: string, separator: string): boolean {
  const rows = headLines(text)
    .map((line) => line.split(separator).slice(1))
    .filter((fields) => fields.length > 1);
  const padded = rows.filter((fields) => fields.every((field) => field === "" || field.startsWith(" ")));
  return padded.length > rows.length / 2;
}

/** The first lines, with each quoted field blanked out. */
function headLines(text: string): string[] {
  return text
    .replace(/(?<=^|[\t;|, ])"[^"]*(?:""[^"]*)*"/gm, "_")
    .split("\n")
    .filter((line) => line.trim() !== "")
    .slice(0, HEAD_LINES);
}
