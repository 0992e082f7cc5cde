import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { expect, it } from "vitest";
import { useFolder } from "../../../tests/support/services.ts";
import { createParquet } from "./write.ts";

const folder = useFolder();
const path = join(folder, "out.parquet");

async function query(sql) {
  const duck = await (await DuckDBInstance.create()).connect();
  await duck.run("SET threads = 1");
  return (await duck.runAndReadAll(sql, [path])).getRowsJson();
}

it("writes every type, and null, so that another engine reads the same", async () => {
  const types = ["text", "boolean", "int", "double", "date", "timestamp", "instant", "text[]"];
  const file = createParquet(path, Object.fromEntries(types.map((type, index) => [`c${index}`, type])));
  const at = new Date("2024-03-31T02:30:00Z");
  file.add({ c0: "é👩", c1: true, c2: -7, c3: 1.5, c4: at, c5: at, c6: at, c7: ["a", "b"] });
  file.add({});
  file.close();
  expect(await query("SELECT * REPLACE (epoch(c6) AS c6) FROM read_parquet($1)")).toEqual([
    ["é👩", true, -7, 1.5, "2024-03-31", "2024-03-31 02:30:00", at.getTime() / 1000, ["a", "b"]],
    types.map(() => null),
  ]);
});

it("writes a valid file with no rows", async () => {
  createParquet(path, { name: "text" }).close();
  expect(await query("SELECT count(name)::int FROM read_parquet($1)")).toEqual([[0]]);
});

it("starts a new row group before long texts fill memory, and loses no row", async () => {
  const file = createParquet(path, { number: "int", text: "text" });
  for (let number = 1; number <= 100; number++) file.add({ number, text: `${number}`.padEnd(100_000) });
  file.close();
  expect(await query("SELECT num_row_groups::int FROM parquet_file_metadata($1)")).toEqual([[3]]);
  expect(await query("SELECT count(*)::int FROM read_parquet($1) WHERE number = text::int")).toEqual([[100]]);
});

it("writes texts that all differ as it does those that repeat, compressed or not", async () => {
  const awkward = ["", null, "é👩", "half \ud83d", "\0"];
  const own = Array.from({ length: 600 }, (_, at) => `${at}`);
  const file = createParquet(path, { repeating: "text", differing: "text", plain: "text" }, {}, ["plain"]);
  for (const text of own) file.add({ repeating: "x", differing: text, plain: text });
  for (const text of awkward) file.add({ repeating: text, differing: text, plain: text });
  file.close();
  expect(await query("FROM read_parquet($1)")).toEqual([
    ...own.map((text) => ["x", text, text]),
    ...awkward.map((text) => Array(3).fill(text?.toWellFormed() ?? null)),
  ]);
  expect(await query("SELECT compression FROM parquet_metadata($1)")).toEqual([
    ["SNAPPY"],
    ["SNAPPY"],
    ["UNCOMPRESSED"],
  ]);
});
