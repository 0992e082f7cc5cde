import fc from "fast-check";
import { expect, it } from "vitest";
import { splitStrictLine, splitter } from "./fields.ts";

it.each(["double", "backslash"])("splits a strict line as the splitters for %s quotes do", (escaping) => {
  const splitters = [splitter(",", escaping, true), splitter(",", escaping, false)];
  const line = fc.string({ unit: fc.constantFrom(...'xx,,,""" ;\\', '""', '","'), maxLength: 10 });
  const strict = fc
    .sample(line, { seed: 1, numRuns: 20_000 })
    .filter((text) => text.includes('"') && splitStrictLine(text, ","));
  expect(strict.length).toBeGreaterThan(1000);
  for (const split of splitters) {
    expect(strict.map((text) => split(text))).toEqual(
      strict.map((text) => ({ fields: splitStrictLine(text, ","), open: false })),
    );
  }
});
