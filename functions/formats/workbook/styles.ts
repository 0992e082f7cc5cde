/** Only its format tells a date from a number. */
import type { Entry } from "yauzl";
import type { Zip } from "../zip.ts";
import { readIndex } from "./parts.ts";

/** What a format shows of a count of days. `duration` is in hours, past 24 too. */
export type TimeFormat = "date" | "time" | "duration";

/** A number is that of the digits to which zeros fill a code, as `00000` does a ZIP code. */
export type CellFormat = TimeFormat | number | undefined;

/** Formats that have a number and no code, with those of East Asian and Thai editions. */
// biome-ignore format: a line per kind
const BUILT_IN: Record<TimeFormat, number[]> = {
  date: [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81],
  time: [18, 19, 20, 21, 22, 32, 33, 45, 47, 75, 76, 77, 78, 80],
  duration: [46, 79],
};

/** Excel allows 255 characters. */
const LONGEST_CODE = 1000;
/** Text in quotes, an escaped or padding character, a colour, condition or locale, and the name of the plain format. */
const LITERAL = /"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|General|Standard/gi;

/** The format of each style that a cell can name. */
export async function readStyles(zip: Zip, entry: Entry | undefined): Promise<CellFormat[]> {
  if (!entry) return [];
  const formats = new Map<number, CellFormat>(
    Object.entries(BUILT_IN).flatMap(([format, ids]) => ids.map((id) => [id, format as TimeFormat])),
  );
  const ids: number[] = [];
  await readIndex(zip, entry, (name, { numFmtId, formatCode = "" }, parent) => {
    if (name === "numFmt" && parent === "numFmts")
      formats.set(
        Number(numFmtId),
        /^0{2,15}$/.test(formatCode) ? formatCode.length : timeFormatOf(formatCode),
      );
    if (name === "xf" && parent === "cellXfs") ids.push(Number(numFmtId ?? 0));
  });
  return ids.map((id) => formats.get(id));
}

function timeFormatOf(code: string): TimeFormat | undefined {
  const bare = code.slice(0, LONGEST_CODE).replace(LITERAL, "");
  if (/\[[hms]/i.test(bare)) return "duration";
  // A digit's place, other than in a second's fraction, makes the letters a unit or a currency, as in `0.00 USD`.
  if (
    /[0#?]/.test(
      bare
        .split(";", 1)
        .join()
        .replace(/s[.,]0+/i, ""),
    )
  )
    return undefined;
  if (/[hs]/i.test(bare)) return "time";
  return /[dmy]/i.test(bare) ? "date" : undefined;
}
