import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import type { Bytes } from "./bytes.ts";

/** `utf-8` also stands for Windows-1252, which only shows once a byte is not UTF-8. */
type Encoding = "utf-8" | "utf-16le" | "utf-16be";

export const NOT_UTF8 =
  "Some text is not UTF-8, and was read as Windows-1252. If letters look wrong, save the file as UTF-8.";

/** Enough characters to tell UTF-16 that has no mark. */
const SNIFFED_BYTES = 512;
/** Windows-1252 that happens to be valid UTF-8: an accented letter, then … ’ ” » or a no-break space. */
const LETTER_THEN_PUNCTUATION = /^[\xc7-\xcb\xe0\xe7-\xeb][\x85\x92\x94\xa0\xbb]+$/;

/** Some hundred real lines. */
const HEAD_CHARACTERS = 64 * 1024;

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

/** Judges by a file's first bytes: its mark, or else the zero that UTF-16 puts beside each Latin letter. */
function encodingOf(head: Buffer): Encoding {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  const sample = head.subarray(0, SNIFFED_BYTES);
  const zerosAt = (parity: number): number =>
    sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const lead = zerosAt(1) - zerosAt(0);
  if (Math.abs(lead) <= sample.length / 4) return "utf-8";
  return lead > 0 ? "utf-16le" : "utf-16be";
}

/**
 * Bytes as text, with `\n` for every kind of line end. Byte-order marks are dropped, also those left
 * by joining files, and so are NULs, which PostgreSQL cannot store. `isLegacy` means that an earlier
 * pass met Windows-1252, so that the text before that place is read like the text after it.
 */
export async function* decodeText(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  warn: (warning: string) => void,
  isLegacy = false,
): AsyncGenerator<string> {
  let afterReturn = false;
  for await (const piece of decodeChunks(chunks, warn, isLegacy)) {
    if (piece === "") continue;
    const rest = afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece;
    afterReturn = piece.endsWith("\r");
    yield plainText(rest);
  }
}

/** Also for text that was escaped, so that a cell is the same in every format. */
export function plainText(text: string): string {
  // Looking for characters is many times quicker than matching a pattern.
  const lines = text.includes("\r") ? text.replaceAll("\r\n", "\n").replaceAll("\r", "\n") : text;
  return lines.includes("\0") || lines.includes("\ufeff") ? lines.replace(/[\0\ufeff]/g, "") : lines;
}

/** Returns a function that gives a file's text anew, with what the earlier passes learnt of its encoding. */
export function textReader(bytes: Bytes, warnings: Set<string>): () => AsyncGenerator<string> {
  return () => decodeText(bytes(), (warning) => warnings.add(warning), warnings.has(NOT_UTF8));
}

/** Enough of a text to tell how it is laid out. */
export async function headText(pieces: AsyncIterable<string>): Promise<string> {
  let head = "";
  for await (const piece of pieces) {
    head += piece;
    if (head.length >= HEAD_CHARACTERS) break;
  }
  return head;
}

async function* decodeChunks(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  warn: (warning: string) => void,
  isLegacy: boolean,
): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  for await (const chunk of chunks) {
    if (!decoder) {
      const encoding = encodingOf(chunk);
      decoder =
        encoding === "utf-8" ? lenientUtf8(warn, isLegacy) : wholeCharacters(iconv.getDecoder(encoding));
    }
    yield decoder.write(chunk);
  }
  yield decoder?.end() ?? "";
}

/** Keeps the two halves of an emoji in one piece of text. */
function wholeCharacters(decoder: Decoder): Decoder {
  let held = "";
  return {
    write(bytes) {
      const text = held + decoder.write(bytes);
      held = text.slice(-1).replace(/[^\ud800-\udbff]/, "");
      return text.slice(0, text.length - held.length);
    },
    end: () => held + (decoder.end() ?? ""),
  };
}

/** Decides run by run, because a file that was edited on two systems holds both encodings. */
function lenientUtf8(warn: (warning: string) => void, isLegacy: boolean): Decoder {
  let held: Buffer = Buffer.alloc(0);
  let legacy = isLegacy;
  const decode = (bytes: Buffer): string => {
    if (!legacy && isUtf8(bytes)) return bytes.toString();
    if (!legacy) warn(NOT_UTF8);
    legacy = true;
    return bytes.toString("latin1").replace(/[\x80-\xff]+/g, decodeRun);
  };
  return {
    write(chunk) {
      const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
      const end = safeEnd(bytes);
      held = bytes.subarray(end);
      return decode(bytes.subarray(0, end));
    },
    end: () => decode(held),
  };
}

/** Where to cut without splitting a character: after the last ASCII byte, or else before a lead byte. */
function safeEnd(bytes: Buffer): number {
  const ascii = bytes.findLastIndex((byte) => byte < 0x80);
  if (ascii >= 0) return ascii + 1;
  const lead = bytes.findLastIndex((byte) => byte >= 0xc0);
  return lead >= 0 && bytes.length - lead <= 4 ? lead : bytes.length;
}

function decodeRun(run: string): string {
  const bytes = Buffer.from(run, "latin1");
  const utf8 = isUtf8(bytes) && !LETTER_THEN_PUNCTUATION.test(run);
  return utf8 ? bytes.toString() : iconv.decode(bytes, "windows-1252");
}
