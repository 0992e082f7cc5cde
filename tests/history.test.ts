import { readdirSync } from "node:fs";
import { dirname } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { queryLake } from "../cli/lake/query.ts";
import { deleteObject, listObjects, readObject } from "../functions/bucket/objects.ts";
import { pathLiteral } from "../functions/duckdb/quote.ts";
import { queryRows, withDuck } from "../functions/duckdb/session.ts";
import { ensureTable, loadTable } from "../functions/iceberg/catalog.ts";
import { partitionOfFile } from "../functions/iceberg/data-file.ts";
import { keyOf } from "../functions/iceberg/layout.ts";
import { currentSnapshot } from "../functions/iceberg/metadata.ts";
import { planFiles } from "../functions/iceberg/scan.ts";
import { yellow } from "../functions/pipelines/taxi/datasets/yellow.ts";
import { tableColumns } from "../functions/pipelines/taxi/history-table.ts";
import { useHome } from "./support/home.ts";
import { intercepting } from "./support/iceberg.ts";
import { useFolder } from "./support/services.ts";

const HEADER = "tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,total_amount";
const trip = (day, total, passengers = 1) => `${day} 10:00:00,${day} 10:20:00,${passengers},2.5,${total}`;
const JANUARY = [
  trip("2025-01-01", 10),
  trip("2008-12-31", 20),
  trip("2025-01-31", -5),
  trip("2025-01-15", 1, "many"),
  trip("2025-02-01", 30),
  trip("2088-01-01", 40),
];

describe("the history of dropped months", () => {
  const home = useHome();
  const scratch = useFolder();
  const csv = (month, lines) => home.file(`yellow_tripdata_${month}.csv`, [HEADER, ...lines, ""].join("\n"));
  const run = (...files) => home.json(["run", ...files]);
  const snapshots = () => home.json(["history", "snapshots"]);
  const totals = async () =>
    (
      await queryLake(
        "SELECT count(*), sum(total_amount) FROM history GROUP BY source_month ORDER BY source_month",
      )
    ).rows;
  const read = (file) => withDuck(scratch, (duck) => queryRows(duck, `FROM ${pathLiteral(file)}`));
  let january;

  beforeAll(async () => {
    await home.up();
    expect(await snapshots()).toEqual([]);
    [january] = await run(csv("2025-01", JANUARY));
    await run(csv("2025-02", [trip("2025-02-02", 7)]));
  });

  it("keeps every readable row, and accounts for the others", async () => {
    expect(january.steps.history).toMatchObject({
      state: "done",
      kept: 5,
      rejected: 1,
      reasons: { unreadable: 1 },
    });
    expect((await queryLake("SELECT source_row FROM rejected WHERE step = 'history'")).rows).toEqual([[4]]);
  });

  it("has one file for a month, and one more for all its strays", async () => {
    const files = await planFiles(currentSnapshot((await loadTable("yellow_trips")).metadata));
    const rowsByFile = files.map((file) => `${partitionOfFile(file)}: ${file.record_count}`);
    expect(rowsByFile).toEqual(["2025-01: 2", "2025-01: 3", "2025-02: 1"]);
  });

  it("is queried with sql --lake, which fetches only the months asked for", async () => {
    expect(await home.lake("SELECT count(*) AS trips FROM history")).toEqual([{ trips: 6 }]);
    const fetched = [];
    const watch = ({ key }, send) => {
      if (key?.endsWith(".parquet")) fetched.push(key);
      return send();
    };
    const query = "SELECT sum(total_amount) FROM history WHERE source_month = '2025-02-01'";
    expect((await intercepting(watch, () => queryLake(query))).rows).toEqual([[7]]);
    expect(fetched).toEqual([expect.stringContaining("source_month=2025-02-01")]);
  });

  it("gains a snapshot for other rows, and none for the same rows in other bytes", async () => {
    const [same] = await run(csv("2025-02", [trip("2025-02-02", "7.00")]));
    expect(same.steps.history.details.unchanged).toBe(true);
    const [changed] = await run(csv("2025-01", [trip("2025-01-09", 11)]));
    const listed = await snapshots();
    expect(listed).toMatchObject([
      { operation: "append", month: "2025-01", source_key: "raw/yellow_tripdata_2025-01.csv", total_rows: 5 },
      { operation: "append", month: "2025-02", total_rows: 6 },
      { operation: "overwrite", snapshot_id: changed.steps.history.details.snapshot_id, total_rows: 2 },
    ]);
    for (const { snapshot_id, metadata_location } of listed) {
      const metadata = JSON.parse((await readObject(keyOf(metadata_location))).body);
      expect(String(metadata["current-snapshot-id"])).toBe(snapshot_id);
    }
  });

  it("exports a month as it was, in source order and with columns that were added since", async () => {
    const columns = [{ name: "tunnel_fee", type: "double" }, ...tableColumns(yellow)];
    await ensureTable("yellow_trips", columns);
    const folder = home.file("it's [exported]");
    const first = january.steps.history.details.snapshot_id;
    const { file } = await home.json([
      "history",
      "export",
      "--month",
      "2025-01",
      "--snapshot",
      first,
      folder,
    ]);
    const rows = await read(file);
    expect(rows.map((row) => row.total_amount)).toEqual([10, 20, -5, 30, 40]);
    expect(Object.keys(rows[0])).toEqual(columns.map(({ name }) => name));
    await home.dropoff(["history", "export", "--month", "2025-01", folder]);
    expect(await read(file)).toMatchObject([{ total_amount: 11, tunnel_fee: null }]);
    expect(readdirSync(dirname(file))).toEqual(["yellow_trips_2025-01.parquet"]);
  });

  it("expires only when asked for younger snapshots, and then says that they are gone", async () => {
    expect(await home.json(["history", "expire"])).toMatchObject({ expired_snapshots: 0, deleted_files: 0 });
    expect(await home.json(["history", "expire", "--keep", "1"])).toMatchObject({ expired_snapshots: 2 });
    expect(await listObjects("iceberg/nyc/yellow_trips/data/")).toHaveLength(2);
    const first = january.steps.history.details.snapshot_id;
    const result = await home.dropoff([
      "history",
      "export",
      "--month",
      "2025-01",
      "--snapshot",
      first,
      "out",
    ]);
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining("may have expired") });
  });

  it.each([
    [["export", "--month", "2024-12", "out"], 1, "no rows of 2024-12"],
    [["export", "--month", "2025-01", "--dataset", "green", "out"], 1, "green_trips has no months yet"],
    [["expire", "--keep", "0"], 2, "1 or more"],
  ])("refuses history %j", async (args, status, message) => {
    expect(await home.dropoff(["history", ...args])).toMatchObject({
      status,
      stderr: expect.stringContaining(message),
    });
  });

  it("is rebuilt by retry --all after its files were lost", async () => {
    for (const { key } of await listObjects("iceberg/nyc/yellow_trips/data/")) await deleteObject(key);
    await expect(totals()).rejects.toThrow();
    await home.dropoff(["retry", "--all"]);
    expect(await totals()).toEqual([
      [1, 11],
      [1, 7],
    ]);
  });
});
