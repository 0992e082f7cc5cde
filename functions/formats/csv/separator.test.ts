import { expect, it } from "vitest";
import { sniffTable } from "./separator.ts";

it.each([
  ["commas in prose", "1;Stock;a, b, c, d, e, f;Bloc;2024-01-01\n", ";"],
  ["semicolons in prose", "a,b,c,d,e\n1,x,p; q; r; s; t,y,z\n", ","],
  ["separators in quotes", '"a;b;c;d;e"\t"f,g,h\ni,j"\n', "\t"],
  ["a title", "Register, 2024, all wards\na|b|c\n1|2|3\n", "|"],
  ["Excel's first line", "sep=;\na,b,c;d\n", ";"],
  ["decimal commas in every cell", "a;b\n1,5;2,5\n3,5;4,5\n", ";"],
  [
    "more comments than rows",
    "# one, two, three\n# four, five, six\n# seven, eight, nine\na\tb\n1\t2\n",
    "\t",
  ],
  ["one column", "a\nb\n", ","],
])("finds the separator of a table with %s", (_, text, separator) => {
  expect(sniffTable(text).separator).toBe(separator);
});

it("goes by a header that the caller knows, whatever the rows below it hold", () => {
  const text = `a;b\n${"1;p,q,r,s,t\n1;2;p,q,r,s,t\n".repeat(10)}`;
  expect(sniffTable(text).separator).toBe(",");
  expect(sniffTable(text, (names) => names.includes("a"))).toEqual({ separator: ";", width: 2 });
});
