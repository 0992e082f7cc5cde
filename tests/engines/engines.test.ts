import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { Glue } from "@aws-sdk/client-glue";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { pathLiteral } from "../../functions/duckdb/quote.ts";
import { queryRows, withDuck } from "../../functions/duckdb/session.ts";
import { loadTable } from "../../functions/iceberg/catalog.ts";
import { expire } from "../../functions/iceberg/cleanup.ts";
import { countRows, partitionOfFile } from "../../functions/iceberg/data-file.ts";
import { currentSnapshot } from "../../functions/iceberg/metadata.ts";
import { planFiles } from "../../functions/iceberg/scan.ts";
import { green } from "../../functions/pipelines/taxi/datasets/green.ts";
import { historyStep } from "../../functions/pipelines/taxi/history.ts";
import { tableColumns } from "../../functions/pipelines/taxi/history-table.ts";
import { useMoto } from "../support/moto.ts";
import { data, describeWith, java, python, testData } from "../support/needs.ts";
import { useBucket, useFolder } from "../support/services.ts";
import { JARS, runPython, SPARK_PATIENCE_MS, sparkJars } from "./python.ts";

const real = (month) => data(`tlc/parquet/green_tripdata_${month}.parquet`);

describeWith([testData, python], "a table after appends, a replacement, a new column and an expiry", () => {
  useBucket();
  const folder = useFolder();
  const moto = useMoto();
  const expected = {};
  let earlierSnapshot = "";

  const query = (sql) => withDuck(folder, (duck) => queryRows(duck, sql));
  const currentFiles = async (month) =>
    planFiles(currentSnapshot((await loadTable("green_trips")).metadata), month);
  const pathsOf = (files) => files.map((file) => file.file_path).sort();

  function load(month, file = real(month)) {
    const scratch = mkdtempSync(join(folder, "step-"));
    return historyStep.run({ key: `raw/green_tripdata_${month}.parquet`, file, scratch });
  }

  /** Counted in the source itself, with none of our code. */
  async function totalsOf(file) {
    const [{ totals }] = await query(`
      SELECT json_array(count(*), sum(round(total_amount * 100))::BIGINT, max(lpep_pickup_datetime)) AS totals
      FROM ${pathLiteral(file)}`);
    return JSON.parse(totals);
  }

  const run = (script) => runPython(script, [earlierSnapshot, JARS], folder);

  beforeAll(async () => {
    vi.stubEnv("AWS_ENDPOINT_URL_GLUE", moto.endpoint);
    vi.stubEnv("DROPOFF_GLUE_DATABASE", "nyc");
    await new Glue({ endpoint: moto.endpoint }).createDatabase({ DatabaseInput: { Name: "nyc" } });
    const corrected = join(folder, "corrected.parquet");
    await query(
      `COPY (FROM ${pathLiteral(real("2022-03"))} WHERE total_amount > 10) TO ${pathLiteral(corrected)}`,
    );

    const declared = green.columns;
    green.columns = declared.filter(({ name }) => name !== "cbd_congestion_fee");
    await load("2021-01", corrected);
    await load("2021-01");
    earlierSnapshot = (await load("2022-03")).details.snapshot_id;
    green.columns = declared;
    await load("2025-11");
    await load("2022-03", corrected);
    await load("2023-02");
    await historyStep.remove("raw/green_tripdata_2023-02.parquet");
    await expire(await loadTable("green_trips"), { keep: 5, before: Date.now() });

    const earlier = {
      "2021-01": await totalsOf(real("2021-01")),
      "2022-03": await totalsOf(real("2022-03")),
    };
    const current = {
      ...earlier,
      "2022-03": await totalsOf(corrected),
      "2025-11": await totalsOf(real("2025-11")),
    };
    const [{ fees }] = await query(
      `SELECT count(cbd_congestion_fee) AS fees FROM ${pathLiteral(real("2025-11"))}`,
    );
    Object.assign(expected, {
      columns: tableColumns(green).map(({ name }) => name),
      current,
      earlier,
      through_glue: current,
      with_added_column: Number(fees),
      operations: ["append", "append", "overwrite", "append", "delete"],
      month_files: pathsOf(await currentFiles("2022-03")),
    });
  });
  afterAll(() => vi.unstubAllEnvs());

  async function expectToSeeAll(seen) {
    expect(seen).toMatchObject(expected);
    expect(seen.month_files).toHaveLength(2);
    // A filter on pickups needs its month's main file, and at most the small files of strays.
    const planned = (await currentFiles()).filter((file) => seen.day_files.includes(file.file_path));
    expect(planned.filter((file) => file.record_count > 100).map(partitionOfFile)).toEqual(["2021-01"]);
  }

  it("is read by PyIceberg, from the bucket and through Glue", async () => {
    await expectToSeeAll(await run("read_pyiceberg.py"));
  });

  describeWith([java, sparkJars], "in Spark", () => {
    it(
      "is read from the bucket and through Glue, and takes more months once its manifests are merged",
      async () => {
        await expectToSeeAll(await run("read_spark.py"));
        const { metadata } = await loadTable("green_trips");
        expect(currentSnapshot(metadata).summary).toMatchObject({
          operation: "replace",
          "manifests-created": "1",
        });

        expect((await load("2021-01")).details.unchanged).toBe(true);
        await load("2022-03");
        await expire(await loadTable("green_trips"), { keep: 1, before: Date.now() });
        const totals = Object.values({ ...expected.current, ...expected.earlier });
        expect(countRows(await currentFiles())).toBe(totals.reduce((sum, [rows]) => sum + rows, 0));
        expect((await load("2025-11")).details.unchanged).toBe(true);
      },
      SPARK_PATIENCE_MS,
    );
  });
});
