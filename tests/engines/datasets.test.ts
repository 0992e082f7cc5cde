import { beforeAll, expect, it } from "vitest";
import { loadTable } from "../../functions/iceberg/catalog.ts";
import { partitionOfFile } from "../../functions/iceberg/data-file.ts";
import { currentSnapshot } from "../../functions/iceberg/metadata.ts";
import { stagedSnapshot } from "../../functions/iceberg/notes.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import { until, useHome } from "../support/home.ts";
import { describeWith, java, python } from "../support/needs.ts";
import { useFolder } from "../support/services.ts";
import { JARS, runPython, SPARK_PATIENCE_MS, sparkJars } from "./python.ts";

/** Each column's type as it is declared, as PyIceberg names it, and as Spark does. */
const TYPES = {
  label: ["text", "string", "string"],
  order: ["integer", "long", "bigint"],
  "Prix €": ["decimal", "decimal(38, 18)", "decimal(38,18)"],
  ratio: ["double", "double", "double"],
  paid: ["boolean", "boolean", "boolean"],
  day: ["date", "date", "date"],
  seen: ["timestamp", "timestamp", "timestamp_ntz"],
  sent: ["instant", "timestamptz", "timestamp"],
  extra: ["json", "string", "string"],
};
const PROVENANCE = { source_key: ["", "string", "string"], source_row: ["", "int", "int"] };
const ADDED = { tip: ["", "decimal(38, 2)", "decimal(38,2)"] };
const [A, B, C, LATER] = ["a.csv", "b été+1.csv", "c.csv", "d.csv"];

// A double cannot tell the greatest `order` of the first file from the least of the second.
// biome-ignore format: a table
const FILES = {
  [A]: [
    ["007", "-9007199254740993", "-12345678901234567.891", 0.5, true, "1969-12-31", "1969-12-31 23:59:59.999999", "1969-12-31 23:59:59.999999+00:00", '{"a":[1,null]}'],
    ["Émile, 東京", "9007199254740992", "-0.000000000000000001", -2.25, false, "2024-02-29", "2024-03-31 02:30:00", "2024-03-31 01:30:00+00:00", '["é"]'],
  ],
  [B]: [
    ["b", "9007199254740993", "-1.28", 1024.125, true, "2025-01-06", "2025-01-06 09:15:00", "2025-01-06 23:15:00+00:00", "{}"],
    ["nulls", null, null, null, null, null, null, null, null],
    ["b", "9007199254740995", "1.28", 0, false, "2025-01-07", "2025-01-07 00:00:00", "2025-01-07 00:00:00+00:00", '{"b":"x"}'],
  ],
  [C]: [
    ["c", "4611686018427387905", "99999999999999999.99", 8, true, "9999-12-31", "2262-04-12 00:00:00.000001", "2262-04-12 00:00:00.000001+00:00", "[]"],
  ],
};
const LATER_ROW = [
  "d",
  7,
  "2",
  1,
  true,
  "2025-02-01",
  "2025-02-01 10:00:00",
  "2025-02-01 10:00:00+00:00",
  "{}",
  "-0.05",
];

/** A condition, the files that it needs, and the number of rows that meet it. */
const filtersOf = (dataset) => [
  [["source_key", "=", `data/${dataset}/${B}`], [B], 3],
  [["order", "=", "9007199254740993"], [B], 1],
  [["order", ">", "9007199254740992"], [B, C], 3],
  [["order", "<", "-9007199254740992"], [A], 1],
  [["Prix €", "<", "-1.28"], [A], 1],
  [["Prix €", "=", "-0.000000000000000001"], [A, B], 1],
  [["Prix €", ">", "99999999999999999.98"], [C], 1],
];
const SUMS = {
  order: "4629700416936869892",
  "Prix €": "87654321098765432.098999999999999999",
  ratio: 1030.375,
};

const EXPECTED = {
  fresh: { types: TYPES, files: FILES, sums: SUMS, filters: filtersOf("fresh") },
  // Its `order` was text, and its `Prix €` a double. The later file brought a column.
  changed: {
    types: { ...TYPES, ...ADDED },
    files: { ...FILES, [LATER]: [LATER_ROW] },
    sums: {
      order: "4629700416936869899",
      "Prix €": "87654321098765434.098999999999999999",
      ratio: 1031.375,
      tip: "-0.05",
    },
    filters: [...filtersOf("changed"), [["tip", "<", "0"], [A, B, C, LATER], 1]],
  },
  // Its `order` is becoming text, and one file has yet to be read again.
  changing: { types: TYPES, files: FILES, sums: SUMS, filters: filtersOf("changing").slice(1, 2) },
};

// Ties within a file and between files, whose names a locale would sort the other way, and versions with no time.
const ORDERS = {
  "Z.csv":
    "1,old,2025-01-01 08:00:00\n2,tied,2025-01-02 08:00:00\n3,timed,2025-01-01 08:00:00\n4,first,\n5,newest,2025-03-01 08:00:00",
  "a.csv":
    "1,first,2025-01-05 08:00:00\n1,second,2025-01-05 08:00:00\n2,later file,2025-01-02 08:00:00\n3,untimed,\n5,late,2025-02-01 08:00:00",
  "é.csv": "4,last file,\n6,alone,2025-01-01 08:00:00",
};
const LATEST = `SELECT * FROM (
  SELECT *, row_number() OVER (PARTITION BY order_id ORDER BY updated_at DESC NULLS LAST, source_key DESC, source_row DESC) AS turn
  FROM lake.data.orders) AS versions WHERE turn = 1`;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

describeWith(
  [python],
  "datasets of all nine types: new, rebuilt and widened, and halfway through a rebuild",
  () => {
    const home = useHome();
    const folder = useFolder();
    const asked = JSON.stringify(
      mapValues(EXPECTED, ({ sums, filters }) => ({
        sums: Object.keys(sums),
        filters: filters.map(([condition]) => condition),
      })),
    );

    function declare(changes) {
      const columns = mapValues(TYPES, ([type]) => type);
      const datasets = {
        ...mapValues({ fresh: {}, changed: {}, changing: {}, ...changes }, (own) => ({
          columns: { ...columns, ...own },
        })),
        orders: {
          columns: { order_id: "integer", note: "text", updated_at: "timestamp" },
          key: ["order_id"],
          latestBy: "updated_at",
        },
      };
      home.settings.DROPOFF_CONFIG = home.file(
        "dropoff.config.ts",
        `export default ${JSON.stringify({ datasets })};`,
      );
    }

    function csv(name, types, rows) {
      const cell = (value) => (value === null ? "" : `"${String(value).replaceAll('"', '""')}"`);
      return home.file(name, [Object.keys(types), ...rows].map((row) => `${row.map(cell)}\n`).join(""));
    }

    async function succeed(...args) {
      const { status, stderr } = await home.dropoff(args);
      expect(status, stderr).toBe(0);
    }

    beforeAll(async () => {
      declare({ changed: { order: "text", "Prix €": "double" } });
      const up = await home.up();
      const redeclare = async (changes) => {
        const told = up.stderr.length;
        declare(changes);
        await until(() => up.stderr.slice(told).includes("The changed config holds"));
      };
      const files = Object.entries(FILES).map(([name, rows]) => csv(name, TYPES, rows));
      for (const dataset of Object.keys(EXPECTED)) await succeed("run", ...files, "--into", dataset);
      const orders = Object.entries(ORDERS).map(([name, rows]) =>
        home.file(`orders/${name}`, `order_id,note,updated_at\n${rows}\n`),
      );
      await succeed("run", ...orders, "--into", "orders");

      await redeclare({});
      await succeed("retry", "--outdated");
      await redeclare({ changed: { tip: { type: "decimal", scale: 2 } }, changing: { order: "text" } });
      await succeed("run", csv(LATER, EXPECTED.changed.types, [LATER_ROW]), "--into", "changed");
      // A file that fails holds the rebuild up for good.
      await home.dropoff(["run", home.file(`broken/${C}`, "PAR1 and no more"), "--into", "changing"]);
      await home.dropoff(["retry", "--outdated", "changing"]);
      expect(await planFiles(stagedSnapshot((await loadTable("data.changing")).metadata))).toHaveLength(2);
    }, 600_000);

    /** `engine` is the place of its names in `TYPES`. */
    async function expectToSeeAll(seen, engine) {
      for (const [dataset, { types, files, sums, filters }] of Object.entries(EXPECTED)) {
        const stored = await planFiles(currentSnapshot((await loadTable(`data.${dataset}`)).metadata));
        const keyOf = (name) => `data/${dataset}/${name}`;
        const sourceOf = (path) => partitionOfFile(stored.find(({ file_path }) => file_path === path));
        const { filtered, ...whole } = seen[dataset];
        expect(whole, dataset).toEqual({
          types: mapValues({ ...types, ...PROVENANCE }, (names) => names[engine]),
          rows: Object.entries(files).flatMap(([name, rows]) =>
            rows.map((row, at) => ({
              ...Object.fromEntries(Object.keys(types).map((column, place) => [column, row[place] ?? null])),
              source_key: keyOf(name),
              source_row: at + 1,
            })),
          ),
          sums,
        });
        expect(
          filtered.map(({ files, rows }, at) => [filters[at][0], files.map(sourceOf).sort(), rows]),
          dataset,
        ).toEqual(filters.map(([condition, names, rows]) => [condition, names.map(keyOf), rows]));
      }
    }

    it("are read exactly by PyIceberg, which opens only the files that it needs", async () => {
      await expectToSeeAll(await runPython("datasets_pyiceberg.py", [asked], folder), 1);
    });

    describeWith([java, sparkJars], "in Spark", () => {
      let seen;
      beforeAll(async () => {
        seen = await runPython("datasets_spark.py", [asked, LATEST, JARS], folder);
      }, SPARK_PATIENCE_MS);

      it("are read exactly, from only the files that are needed", () => expectToSeeAll(seen, 2));

      it("give the newest row of each key, as `dropoff sql` does", async () => {
        const rows = seen.answer.map(({ turn, ...row }) => row).sort((a, b) => a.order_id - b.order_id);
        expect(rows.map(({ note }) => note)).toEqual([
          "second",
          "later file",
          "timed",
          "last file",
          "newest",
          "alone",
        ]);
        expect(await home.sql("SELECT * FROM orders ORDER BY order_id")).toEqual(rows);
        expect(await home.lake("SELECT * FROM orders ORDER BY order_id")).toEqual(rows);
      });
    });
  },
);
