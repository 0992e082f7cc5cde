import fc from "fast-check";
import { expect, it } from "vitest";
import { escapeJudge } from "./escape.ts";

it("takes backslashes for the escape if they outnumber doubled quotes, wherever the text is cut", async () => {
  const marks = fc.array(fc.constantFrom('a\\"b,', 'a""b,', '"",', '\\",', "c\n"));
  const property = fc.asyncProperty(marks, fc.integer({ min: 1, max: 9 }), async (parts, size) => {
    const pieces = parts.join("").match(new RegExp(`[^]{1,${size}}`, "g")) ?? [];
    const count = (mark) => parts.filter((part) => part === mark).length;
    const judge = escapeJudge(",");
    for (const piece of pieces) judge.see(piece);
    expect(await judge.verdict(() => pieces)).toBe(count('a\\"b,') > count('a""b,') ? "backslash" : "double");
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
