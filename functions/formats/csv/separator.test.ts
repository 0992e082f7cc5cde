import { expect, it } from "vitest";
import { sniffSeparator } from "./separator.ts";

it.each([
  ["commas in prose", "1;Stock;a, b, c, d, e, f;Bloc;2024-01-01\n", ";"],
  ["semicolons in prose", "a,b,c,d,e\n1,x,p; q; r; s; t,y,z\n", ","],
  ["separators in quotes", '"a;b;c;d;e"\t"f,g,h\ni,j"\n', "\t"],
  ["a title", "Register, 2024, all wards\na|b|c\n1|2|3\n", "|"],
  ["Excel's first line", "sep=;\na,b,c;d\n", ";"],
  ["one column", "a\nb\n", ","],
])("finds the separator of a table with %s", (_, text, separator) => {
  expect(sniffSeparator(text)).toBe(separator);
});
