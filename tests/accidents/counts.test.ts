import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { DuckDBConnection } from "@duckdb/node-api";
import { afterEach, expect, it, vi } from "vitest";
import { jobBody } from "../../functions/aws/queues.ts";
import { listObjects } from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { scanBatches } from "../../functions/duckdb/batches.ts";
import { withDuck } from "../../functions/duckdb/session.ts";
import { observe } from "../../functions/runtime/observe.ts";
import { withDatabase } from "../../functions/warehouse/connect.ts";
import { sqsEvent } from "../../localstack/runner/events.ts";
import { useBucket, useDatabase, useFolder } from "../support/services.ts";
import { monthFile } from "../support/trips.ts";
import { keyOf, nameOf } from "./support.ts";

useBucket();
useDatabase();
const folder = useFolder();
const KEY = keyOf("2020-01");
afterEach(() => vi.restoreAllMocks());

it("a scan that meets an error after its first rows throws", async () => {
  const from =
    "(SELECT CASE WHEN i < 3000000 THEN i ELSE error('fault') END::INTEGER AS id FROM range(4000000) AS t(i))";
  let rows = 0;
  const scan = async (duck) => {
    for await (const batch of scanBatches(duck, [{ name: "id", type: "integer" }], from)) rows += batch.rows;
  };
  await expect(withDuck(folder, scan)).rejects.toThrow();
  expect(rows).toBeGreaterThan(0);
});

/** Drops a month of so many rows, and has one step try it once. */
async function attempt(step, rows) {
  vi.stubEnv("TMPDIR", folder);
  await uploadFile(KEY, await monthFile(join(folder, nameOf("2020-01")), rows));
  await observe(KEY);
  const { handler } = await import(`../../functions/handlers/${step}.ts`);
  const context = { awsRequestId: randomUUID(), getRemainingTimeInMillis: () => 60_000 };
  return (await handler(sqsEvent(step, [{ Body: jobBody(KEY) }]), context)).batchItemFailures;
}

/** Has DuckDB pass over some rows, with no error, when a step reads those that it keeps. */
function loseRows() {
  for (const method of ["run", "stream", "runAndReadAll"]) {
    const real = DuckDBConnection.prototype[method];
    vi.spyOn(DuckDBConnection.prototype, method).mockImplementation(function (sql, ...more) {
      return real.call(
        this,
        sql.replace("trips WHERE unreadable IS NULL", "$& AND source_row < 50"),
        ...more,
      );
    });
  }
}

it.each([
  ["clean", () => listObjects("cleaned/")],
  ["history", () => listObjects("iceberg/")],
  [
    "load",
    () => withDatabase(async (database) => (await database.query("SELECT count(*) FROM fact_trips")).rows),
  ],
])("%s publishes nothing of a month that comes out short", async (step, output) => {
  expect(await attempt(step, 200)).toEqual([]);
  const before = await output();
  loseRows();
  expect(await attempt(step, 300)).toHaveLength(1);
  expect(await output()).toEqual(before);
});
