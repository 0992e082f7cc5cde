import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { jsonTexts } from "./texts.ts";

const limit = { longest: 2 ** 24, tooLong: (line) => new Error(`line ${line} is too long`) };
const split = async (pieces) => (await Array.fromAsync(jsonTexts(pieces, limit))).flat();
const cut = (text, size) => text.match(new RegExp(`.{1,${size}}`, "gs")) ?? [];
const object = fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 }));

describe("splitting a file into JSON texts", () => {
  it("finds every value, indented or not, wherever the pieces are cut", async () => {
    const texts = fc
      .tuple(fc.oneof(object, fc.array(object)), fc.constantFrom("", "  ", "\t"))
      .map(([value, indent]) => JSON.stringify(value, null, indent));
    await fc.assert(
      fc.asyncProperty(fc.array(texts), fc.integer({ min: 1, max: 40 }), async (values, size) => {
        expect((await split(cut(values.join("\n"), size))).map(({ text }) => text)).toEqual(values);
      }),
    );
  });

  it("keeps the line after one that was cut short", async () => {
    await fc.assert(
      fc.asyncProperty(object, fc.nat(), async (value, at) => {
        const whole = JSON.stringify(value);
        const broken = whole.slice(0, 1 + (at % (whole.length - 1)));
        expect(await split([`${broken}\n\n${whole}\n`])).toEqual([
          { line: 1, text: broken.trim() },
          { line: 3, text: whole },
        ]);
      }),
    );
  });

  it("loses no character of any text but white space", async () => {
    await fc.assert(
      fc.asyncProperty(
        fc.string({ unit: fc.constantFrom(...'{}[]",\\\n a'), maxLength: 60 }),
        async (text) => {
          const found = (await split([text])).map((each) => each.text).join("");
          expect(found.replace(/\s/g, "")).toBe(text.replace(/\s/g, ""));
        },
      ),
    );
  });

  it("takes an array with one reading on each line as one value", async () => {
    expect(await split(['[\n{"a":1},\n{"a":2}\n]'])).toHaveLength(1);
  });

  it.each([
    ["line", "x".repeat(65_536)],
    ["document", ` "${"x".repeat(65_536)}",\n`],
  ])("stops reading an endless %s at the limit", async (_, piece) => {
    let given = 0;
    function* endless() {
      yield "{}\n[";
      for (; ; given += piece.length) yield piece;
    }
    await expect(split(endless())).rejects.toThrow("line 2 is too long");
    expect(given).toBeLessThan(limit.longest * 1.01);
  });
});
