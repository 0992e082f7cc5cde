import { expect, it } from "vitest";
import { parquetName } from "./output-name.ts";

it("keeps a plain name", () => {
  expect(parquetName("incidents/March_2024-b.csv", ".csv")).toBe("March_2024-b.parquet");
});

it("gives look-alike keys different names, all plain and short", () => {
  const stems = [
    "a-b",
    "a b",
    "a+b",
    "a/b",
    "a*b",
    "à-b",
    "a\u0300-b",
    "_a-b",
    "../a-b",
    "",
    "é".repeat(500),
  ];
  const keys = [...stems.map((stem) => `incidents/${stem}.csv`), "incidents/a-b.CSV"];
  const names = keys.map((key) => parquetName(key, ".csv"));
  expect(new Set(names).size).toBe(keys.length);
  for (const name of names) expect(name).toMatch(/^[a-z][\w.-]{0,120}\.parquet$/);
});
