import { expect, it } from "vitest";
import "../../functions/pipelines/index.ts";
import { undeclaredNameFault } from "../../functions/pipelines/names.ts";
import { NO_CONFIG } from "../../functions/runtime/config.ts";
import { datasetNameFor } from "./dataset-name.ts";

const nameOf = (path) => datasetNameFor(`/nowhere/${path}`, NO_CONFIG);

// biome-ignore format: one list
it.each([
  "sales.csv", "Sales.TXT", "sales_2025-01.csv", "sales-2025-01-31.csv.gz", "sales_20250131.xlsx", "sales202501.csv", "sales_2025.csv",
  "sales_01-22-2020.csv", "Sales Feb 2025.xlsx", "sales_2025_Q1.csv", "sales_2025-01-31T10-15-00Z.json", "sales_20250131_101500.csv",
  "sales (2025-01-31).csv", "sales_2025-01-01_2025-01-31.csv", "2025-03-31 sales.json", "sales.2025.01.parquet", "sales/01-22-2020.csv",
])("names the dataset of %s sales", (path) => {
  expect(nameOf(path)).toBe("sales");
});

it.each([
  ["ks_1033.csv", "ks_1033"],
  ["top_100.csv", "top_100"],
  ["covid19.csv", "covid19"],
  ["sales (1).csv", "sales_1"],
  ["Straßen & Plätze.csv", "strassen_platze"],
  ["history.csv", "history_data"],
  ["pg_stats.csv", "data_pg_stats"],
  ["loans_rejected.csv", "loans_rejected_data"],
  ["311 calls.csv", "data_311_calls"],
])("names the dataset of %s %s", (path, name) => {
  expect(nameOf(path)).toBe(name);
});

it("keeps names apart that it cannot spell or has to cut, and still lets their dates meet", () => {
  const stems = ["продажи", "закупки", `${"long_".repeat(15)}a`, `${"long_".repeat(15)}b`];
  const names = stems.map((stem) => nameOf(`${stem}_2025-01.csv`));
  expect(new Set(names).size).toBe(4);
  expect(stems.map((stem) => nameOf(`${stem}_2025-02.csv`))).toEqual(names);
  expect(names.filter((name) => undeclaredNameFault(name, NO_CONFIG))).toEqual([]);
});
