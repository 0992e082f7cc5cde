import fc from "fast-check";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { decodeText, NOT_UTF8 } from "./decode.ts";

/** The first chunk is whole, as a file's is. The others have `size` bytes. */
async function decode(bytes, size = 1) {
  const chunks = [bytes.subarray(0, 8)];
  for (let start = 8; start < bytes.length; start += size) chunks.push(bytes.subarray(start, start + size));
  const warnings = [];
  const pieces = await Array.fromAsync(decodeText(chunks, (warning) => warnings.push(warning)));
  // Piece by piece, as the parser takes them.
  return { text: pieces.map((piece) => piece.toWellFormed()).join(""), warnings };
}

it("gives back any text in any Unicode encoding and line end, wherever the chunks are cut", async () => {
  const lines = fc.array(fc.string({ unit: "grapheme" }));
  const encodings = fc.constantFrom("utf-8", "utf-16le", "utf-16be");
  const ends = fc.constantFrom("\n", "\r\n", "\r");
  const sizes = fc.integer({ min: 1, max: 9 });
  await fc.assert(
    fc.asyncProperty(
      lines,
      encodings,
      ends,
      fc.boolean(),
      sizes,
      async (rest, encoding, end, addBOM, size) => {
        const all = ["Id,titre", ...rest];
        const decoded = await decode(iconv.encode(all.join(end), encoding, { addBOM }), size);
        expect(decoded).toEqual({ text: all.join("\n"), warnings: [] });
      },
    ),
  );
});

it("reads Windows-1252 and warns, even where a few of its bytes would pass for UTF-8", async () => {
  const text = "Évier de l’étage à 5 €, cœur « cassé\u00a0», CAFÉ\u00a0: ok";
  expect(await decode(iconv.encode(text, "windows-1252"))).toEqual({ text, warnings: [NOT_UTF8] });
});

it("keeps the UTF-8 around a stray Windows-1252 byte", async () => {
  const bytes = Buffer.concat([Buffer.from("Муда é r"), Buffer.of(0xe9), Buffer.from("a 廊 ✅")]);
  expect(await decode(bytes, 100)).toEqual({ text: "Муда é réa 廊 ✅", warnings: [NOT_UTF8] });
});

it("drops NULs, and the marks of files that were joined", async () => {
  expect((await decode(Buffer.from("\ufeffa,b\0\n\ufeffc,d"))).text).toBe("a,b\nc,d");
});
