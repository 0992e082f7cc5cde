import { expect, it, vi } from "vitest";
import { stackOf, withoutCells } from "./errors.ts";

it.each([
  ['"1,234" in fare is ambiguous: the file\'s name', '"…" in fare is ambiguous: the file\'s name'],
  ["Could not convert string 'O'Hara, \"Ann\"' to INT32", 'Could not convert string "…" to INT32'],
  ['syntax for type integer: "a" Dupont "b". Mend that.', 'syntax for type integer: "…". Mend that.'],
  ["column \"a\" has 'Dupont' there", 'column "…" there'],
  ['cut short at "Dupo', 'cut short at "…"'],
  ['cut "a" short at \'Dupo', 'cut "…"'],
  ['cut "a" short at "Dupo', 'cut "…"'],
  ["CSV Error on Line: 2\nOriginal Line: 1,Dupont\nExpected", "CSV Error on Line: 2\nOriginal Line: …"],
  ["Key (name)=(Dupont) is duplicated", "Key (name)= …"],
  ["The rule r fails on a row (Overflow (7 * 9)). Mend it.", "The rule r fails on a row (…). Mend it."],
  ['Line 3 has a quote (") that never closes.', 'Line 3 has a quote (") that never closes.'],
  ["The file's footer and the users' rows", "The file's footer and the users' rows"],
])("takes the cells out of %j", (text, expected) => {
  expect(withoutCells(text)).toBe(expected);
});

it("gives the frames of an error and of its causes, without secrets or cells", () => {
  vi.stubEnv("SOME_TOKEN", "long-enough-secret");
  const cause = new TypeError("postgres://me:hunter2@db refused long-enough-secret for '\n    at Dupont'");
  const error = new Error("no load", { cause });
  cause.cause = error;
  const stack = stackOf(error);
  vi.unstubAllEnvs();
  expect(stack).toMatch(/^Error: no load\n +at .*errors\.test\.ts:\d+.*\nCaused by: TypeError: .*\n +at /s);
  expect(stack).not.toMatch(/hunter2|long-enough|Dupont/);
});
