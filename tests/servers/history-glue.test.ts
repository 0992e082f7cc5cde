import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { Glue } from "@aws-sdk/client-glue";
import { afterAll, beforeAll, expect, it, vi } from "vitest";
import { deleteObject } from "../../functions/bucket/objects.ts";
import { loadTable, metadataLocation } from "../../functions/iceberg/catalog.ts";
import { expire } from "../../functions/iceberg/cleanup.ts";
import { versionOf } from "../../functions/iceberg/layout.ts";
import { publishVersion } from "../../functions/iceberg/publish.ts";
import { dropTable } from "../../functions/iceberg/store.ts";
import { monthsBetween } from "../../functions/pipelines/taxi/datasets/months.ts";
import { localMonth, smallDataset, smallTable, useDuck } from "../support/iceberg.ts";
import { useMoto } from "../support/moto.ts";
import { describeWith, python } from "../support/needs.ts";
import { useBucket, useFolder } from "../support/services.ts";

describeWith([python], "the table's entry in Glue", () => {
  useBucket();
  const scratch = useFolder();
  const duck = useDuck(scratch);
  const moto = useMoto();
  let glue;
  let beforeUpdate;
  let updates = Promise.resolve();

  const entryOf = async (Name) => (await glue.getTable({ DatabaseName: "nyc", Name })).Table;
  const pointerOf = async ({ name }) => (await entryOf(name)).Parameters.metadata_location;
  const refusal = (type) => Response.json({ __type: type, message: type }, { status: 400 });

  // moto ignores an update's VersionId, which real Glue checks. This stands before it and does the same.
  async function answer({ headers }, input) {
    const forward = () => {
      const { authorization, "x-amz-target": target, "content-type": type } = headers;
      const kept = { authorization, "x-amz-target": target, "content-type": type };
      return fetch(moto.endpoint, { method: "POST", headers: kept, body: JSON.stringify(input) });
    };
    if (!/\.(Update|Create)Table$/.test(headers["x-amz-target"])) return forward();
    const hook = beforeUpdate;
    beforeUpdate = undefined;
    const fault = await hook?.();
    if (fault) return fault;
    updates = updates.then(async () => {
      const stale = input.VersionId && input.VersionId !== (await entryOf(input.TableInput.Name)).VersionId;
      return stale ? refusal("ConcurrentModificationException") : forward();
    });
    return updates;
  }
  const strict = createServer(async (request, response) => {
    const reply = await answer(request, await json(request));
    response
      .writeHead(reply.status, { "content-type": "application/x-amz-json-1.1" })
      .end(await reply.text());
  });

  beforeAll(async () => {
    await once(strict.listen(0, "127.0.0.1"), "listening");
    vi.stubEnv("AWS_ENDPOINT_URL_GLUE", `http://127.0.0.1:${strict.address().port}`);
    vi.stubEnv("DROPOFF_GLUE_DATABASE", "nyc");
    glue = new Glue({ endpoint: moto.endpoint });
    await glue.createDatabase({ DatabaseInput: { Name: "nyc" } });
  });
  afterAll(() => {
    vi.unstubAllEnvs();
    glue.destroy();
    strict.close();
  });

  it("is created, and follows commits and expiry", async () => {
    const table = smallTable(scratch);
    const first = await table.put("2025-01", 1);
    const second = await table.put("2025-02", 1);
    expect(await entryOf(table.name)).toMatchObject({
      TableType: "EXTERNAL_TABLE",
      Parameters: {
        table_type: "ICEBERG",
        metadata_location: metadataLocation(second.table),
        previous_metadata_location: metadataLocation(first.table),
      },
      StorageDescriptor: { Location: second.table.metadata.location, Columns: { length: 3 } },
    });
    await expire(second.table, { keep: 1, before: Date.now() });
    expect(versionOf(await pointerOf(table))).toBe(4);
  });

  it("is mended by the retry of an attempt that committed but did not reach Glue", async () => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    beforeUpdate = () => refusal("AccessDeniedException");
    await expect(table.put("2025-02", 1)).rejects.toThrow(/Could not update nyc\..* in Glue/);
    expect(versionOf(await pointerOf(table))).toBe(2);
    expect(await table.put("2025-02", 1)).toMatchObject({ changed: false });
    expect(versionOf(await pointerOf(table))).toBe(3);
  });

  it("is not moved back by a writer that was overtaken", async () => {
    const table = smallTable(scratch);
    const first = await table.put("2025-01", 1);
    beforeUpdate = async () => void (await table.put("2025-03", 1));
    await table.put("2025-02", 1);
    expect(versionOf(await pointerOf(table))).toBe(4);
    await publishVersion(first.table);
    expect(versionOf(await pointerOf(table))).toBe(4);
  });

  it("only ever moves on while months commit at once", async () => {
    const table = smallTable(scratch);
    const months = monthsBetween("2025-01", "2025-08").map((month) => localMonth(scratch, month, 1));
    await Promise.all((await Promise.all(months)).map(table.store));
    const { TableVersions } = await glue.getTableVersions({ DatabaseName: "nyc", TableName: table.name });
    const versions = TableVersions.map((each) => versionOf(each.Table.Parameters.metadata_location));
    expect(versions).toEqual(versions.toSorted((a, b) => a - b));
    expect(versions.at(-1)).toBe(9);
  });

  it("follows a table that was lost and rebuilt", async () => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    await table.put("2025-02", 1);
    for (const key of await table.keys()) await deleteObject(key);
    await table.put("2025-01", 1);
    expect(versionOf(await pointerOf(table))).toBe(2);
  });

  it("is taken back, with a warning, from an engine that committed through Glue", async () => {
    const table = smallTable(scratch);
    const Parameters = { table_type: "iceberg", metadata_location: "s3://b/00001-a.metadata.json" };
    await glue.createTable({ DatabaseName: "nyc", TableInput: { Name: table.name, Parameters } });
    expect((await table.put("2025-01", 1)).warnings).toEqual([expect.stringContaining("00001-a")]);
    expect(versionOf(await pointerOf(table))).toBe(2);
  });

  it("has Glue's names for a dataset's types, and goes with the table", async () => {
    const table = smallDataset(scratch, duck);
    const Name = table.name.replace("data.", "");
    await table.store(
      await table.prepare({ x: "long", at: "timestamptz", y: "decimal(38, 2)" }),
      "data/a",
      {},
    );
    const types = (await entryOf(Name)).StorageDescriptor.Columns.map(({ Type }) => Type);
    expect(types).toEqual(["bigint", "timestamp", "decimal(38,2)", "string"]);
    await table.remove("data/a");
    await dropTable(table.name);
    await dropTable(table.name);
    await expect(entryOf(Name)).rejects.toMatchObject({ name: "EntityNotFoundException" });
  });

  it("follows a dataset's commits, and shows a changed type only once every file has it", async () => {
    const table = smallDataset(scratch, duck);
    const shown = async () => {
      const { Parameters, StorageDescriptor } = await entryOf(table.name.replace("data.", ""));
      const newest = await loadTable(table.name);
      expect(Parameters.metadata_location).toBe(metadataLocation(newest));
      return [StorageDescriptor.Columns.find(({ Name }) => Name === "x").Type, await table.values()];
    };
    await table.put("data/a", 1, "int");
    expect(await shown()).toEqual(["int", { "data/a": 1 }]);
    await table.put("data/b", 2, "int");
    expect(await shown()).toEqual(["int", { "data/a": 1, "data/b": 2 }]);
    await table.put("data/a", "01", "string");
    expect(await shown()).toEqual(["int", { "data/a": 1, "data/b": 2 }]);

    beforeUpdate = () => refusal("AccessDeniedException");
    await expect(table.put("data/b", "02", "string")).rejects.toThrow(/Could not update nyc\..* in Glue/);
    expect(await table.put("data/b", "02", "string")).toMatchObject({ changed: false });
    expect(await shown()).toEqual(["string", { "data/a": "01", "data/b": "02" }]);
  });

  it("is left alone by a dataset if it lies elsewhere", async () => {
    const table = smallDataset(scratch, duck);
    const Name = table.name.replace("data.", "");
    const StorageDescriptor = { Location: `${(await table.prepare({})).table.metadata.location}2` };
    const TableInput = { Name, StorageDescriptor, Parameters: { table_type: "ICEBERG" } };
    await glue.createTable({ DatabaseName: "nyc", TableInput });
    expect((await table.put("data/a").catch((thrown) => thrown)).cause.message).toContain("lies elsewhere");
    await dropTable(table.name);
    expect(await entryOf(Name)).toMatchObject(TableInput);
  });

  it("does not replace a table of another kind", async () => {
    const table = smallTable(scratch);
    await glue.createTable({ DatabaseName: "nyc", TableInput: { Name: table.name } });
    const error = await table.put("2025-01", 1).catch((thrown) => thrown);
    expect(error.cause.message).toContain("not an Iceberg table");
  });
});
