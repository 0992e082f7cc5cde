import { existsSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { verifyAll } from "../../cli/verify/index.ts";
import { identifier, literal } from "../../functions/duckdb/quote.ts";
import { useRunningHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";
import { both, sql } from "./support.ts";

const path = data("own", "expected.json");
const EXPECTED = existsSync(path) ? Object.entries(JSON.parse(readFileSync(path, "utf8"))) : [];

/** True if the column gives the probe's value, in PostgreSQL and in DuckDB alike. */
function conditionOf({ check, value }, column, type) {
  if (check === "nulls") return `count(*) - count(${column}) = ${value}`;
  if (check === "has") return `bool_or(${column} = ${literal(value)}::text)`;
  if (check === "sum") return `sum(${column}) = ${value}`;
  return `${check}(${column}) = ${value.endsWith("Z") && type === "instant" ? "timestamptz" : "timestamp"} ${literal(value)}`;
}

describeWith([testData], "awkward public files, with no config", () => {
  const home = useRunningHome();
  const receipts = new Map();

  it("all load, and those of one group into one table", async () => {
    // The samples of for-hire trips would be taken for trips.
    const into = ([name, { group }]) => group ?? (name.startsWith("fhv") ? "for_hire" : "");
    for (const [dataset, files] of Map.groupBy(EXPECTED, into)) {
      const args = [
        "run",
        ...files.map(([name]) => data("own", name)),
        ...(dataset ? ["--into", dataset] : []),
      ];
      for (const receipt of await home.json(args)) receipts.set(receipt.key.split("/").at(-1), receipt);
    }
    expect([...receipts.values()].map(({ state }) => state)).toEqual(Array(17).fill("done"));
    expect((await verifyAll()).filter(({ ok }) => !ok)).toEqual([]);
    expect(
      await sql("SELECT count(*), count(province_state), count(lat), count(latitude) FROM jhu_daily"),
    ).toEqual([[3580, 3355, 3404, 125]]);
  });

  it.each(EXPECTED)("%s gives its figures", async (name, { rows, columns: width, probes }) => {
    const { key, dataset, columns, source_rows } = receipts.get(name);
    expect([source_rows, columns.length]).toEqual([rows, width]);
    const plain = (header) => header.replace(/\s+/g, " ").trim();
    const conditions = probes.map((probe) => {
      const column = columns.filter(({ header }) => plain(header) === probe.column)[
        (probe.occurrence ?? 1) - 1
      ];
      return conditionOf(probe, identifier(column.name), column.type);
    });
    const list = conditions.map((condition, at) => `${condition} AS probe_${at}`);
    expect(await both(`SELECT count(*), ${list} FROM ${dataset} WHERE source_key = ${literal(key)}`)).toEqual(
      [[rows, ...probes.map(() => true)]],
    );
  });
});
