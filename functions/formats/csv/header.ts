import { BadFile } from "../../errors.ts";
import { unpacked } from "../bytes.ts";
import { decodeText } from "../decode.ts";
import { type Header, splitLine } from "./fields.ts";
import { HEAD_LINES } from "./limits.ts";
import { filledWidth } from "./records.ts";
import { sniffSeparator } from "./separator.ts";

/** Some hundred real lines. */
const HEAD_CHARACTERS = 64 * 1024;

/** Looks below any title for the line that `fits`. If none does, gives the first, for the error to show. */
export async function readHeader(path: string, fits: (names: string[]) => boolean): Promise<Header> {
  let head = "";
  for await (const text of decodeText(unpacked(path), () => {})) {
    head += text;
    if (head.length >= HEAD_CHARACTERS) break;
  }
  const separator = sniffSeparator(head);
  const candidates = head
    .split("\n")
    .map((text, at) => ({ text, line: at + 1 }))
    .filter(({ text }) => text.trim() !== "")
    .slice(0, HEAD_LINES)
    .map(({ text, line }) => {
      const names = splitLine(text, separator) ?? [text];
      return { separator, names: names.slice(0, filledWidth(names)), line };
    });
  const header = candidates.find(({ names }) => fits(names)) ?? candidates[0];
  if (!header) throw new BadFile("The file is empty.");
  return header;
}
