import type { Entry } from "yauzl";
import { BadFile } from "../../errors.ts";
import { plainText } from "../decode.ts";
import { MOST_RECORD_CHARACTERS } from "../limits.ts";
import type { Zip } from "../zip.ts";
import { MOST_SHARED_BYTES, MOST_SHARED_STRINGS } from "./limits.ts";
import { readXml } from "./xml.ts";

/** Undefined if there is no such string. */
export type SharedStrings = (index: number) => string | undefined;

/** They are kept as bytes, because as many strings would take several times the memory. */
export async function readSharedStrings(zip: Zip, entry: Entry | undefined): Promise<SharedStrings> {
  if (!entry) return () => undefined;
  // No text is longer than its XML, which in UTF-16 takes two bytes for our three. Unused room costs nothing.
  const bytes = Buffer.allocUnsafeSlow(Math.min(2 * entry.uncompressedSize, MOST_SHARED_BYTES));
  const starts = new Uint32Array(Math.min(entry.uncompressedSize, MOST_SHARED_STRINGS) + 1);
  let count = 0;
  let size = 0;
  let text = "";
  let isShown = false;
  await readXml(zip.read(entry), {
    open(name, _, parent) {
      isShown = isShownText(name, parent);
    },
    text(piece, parent) {
      if (isShown && parent === "t") text += piece;
      if (text.length > MOST_RECORD_CHARACTERS)
        throw tooMuch(`${MOST_RECORD_CHARACTERS} characters in a cell`);
    },
    close(name) {
      if (name !== "si") return;
      const value = unescaped(text);
      if (count === MOST_SHARED_STRINGS) throw tooMuch(`${MOST_SHARED_STRINGS} different cells`);
      if (size + Buffer.byteLength(value) > bytes.length) throw tooMuch(`${MOST_SHARED_BYTES} bytes`);
      size += bytes.write(value, size);
      starts[++count] = size;
      text = "";
    },
  });
  return (index) => (index < count ? bytes.toString("utf8", starts[index], starts[index + 1]) : undefined);
}

/** A string's own text or that of one of its runs, and not a phonetic guide to it. */
export function isShownText(name: string, parent: string | undefined): boolean {
  return name === "t" && parent !== "rPh";
}

/** What XML cannot hold is written like `_x000D_`. */
export function unescaped(text: string): string {
  return plainText(
    text.replace(/_x([\da-fA-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16))),
  );
}

function tooMuch(limit: string): BadFile {
  return new BadFile(`The workbook's text is over the limit of ${limit}. Save the sheet as CSV.`);
}
