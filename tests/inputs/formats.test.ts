/** Workbooks and JSON that other programs wrote. */
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { useRunningHome } from "../support/home.ts";
import { data, describeWith, testData } from "../support/needs.ts";
import { useRows } from "../support/rows.ts";

const read = useRows();
const home = useRunningHome();

const sum = (cells) => cells.reduce((total, cell) => total + Number(cell), 0);
const PROBES = {
  sum: (cells, value) => expect(sum(cells) / Number(value)).toBeCloseTo(1, 12),
  nulls: (cells, value) => expect(cells.filter((cell) => !cell)).toHaveLength(value),
  has: (cells, value) => expect(cells).toContain(value),
  max: (cells, value) => expect(cells.filter(Boolean).sort().at(-1).replace(" 00:00:00", "")).toBe(value),
};

describeWith([testData], "a real file", () => {
  it.each(["communes_sru_paca.xlsx", "ne_1033.xlsx", "countries.jsonl", "ethereum_blocks.jsonl"])(
    "%s has its known figures",
    async (name) => {
      const expected = JSON.parse(readFileSync(data("own/expected.json"), "utf8"))[name];
      const [header, ...rows] = (await read(readFileSync(data("own", name)))).rows;
      expect([rows.length, header.length]).toEqual([expected.rows, expected.columns]);
      for (const { column, check, value } of expected.probes) {
        const at = header.findIndex((given) => given.replace(/\s+/g, " ").trim() === column);
        PROBES[check](
          rows.map((row) => row[at] ?? ""),
          value,
        );
      }
    },
  );

  it.each([
    "names/yellow_tripdata_2013-03.xlsx",
    "names/yellow_tripdata_2013-03.csv.zip",
    "wrong-pipeline/yellow_tripdata_sample_2013-03.json",
  ])("%s loads as trips, whatever its name says", async (name) => {
    const file = home.file("yellow_tripdata_2013-03.csv", readFileSync(data("faults", name)));
    expect(await home.dropoff(["run", file])).toMatchObject({ status: 0 });
    const [figures] = await home.sql(
      "SELECT count(*)::int AS trips, sum(total_amount)::float AS total FROM fact_trips",
    );
    expect(figures).toEqual({ trips: 4, total: 100 });
  });

  it("of incidents loads from a workbook, and is verified", async () => {
    expect(await home.dropoff(["run", data("faults/wrong-pipeline/incidents.xlsx")])).toMatchObject({
      status: 0,
    });
    expect(await home.sql("SELECT source_key FROM incidents")).toEqual([
      { source_key: "incidents/incidents.xlsx" },
    ]);
    expect(await home.dropoff(["verify"])).toMatchObject({ status: 0 });
  });
});
