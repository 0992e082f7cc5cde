import { describe, expect, it, vi } from "vitest";
import { killedAfter, smallDataset, useDuck } from "../../tests/support/iceberg.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { deleteObject, writeObject } from "../bucket/objects.ts";
import { BadFile } from "../errors.ts";
import { ensureTable } from "./catalog.ts";
import { expire } from "./cleanup.ts";
import { tableFolder } from "./layout.ts";
import { rebuildOf } from "./notes.ts";
import { BY_KEY } from "./partitioning.ts";
import { awaitedPartitions } from "./rebuild.ts";
import { lackedPartitions, repairTable } from "./repair.ts";
import { dropTable, listTables, storePartition } from "./store.ts";
import { noteOf } from "./target.ts";

useBucket();
const scratch = useFolder();
const duck = useDuck(scratch);
const [A, B, C] = ["data/a.csv", "data/b.csv", "data/c.csv"];
const OLD = { [A]: 1n, [B]: 2n };
const idsOf = ({ fields }) => fields.map(({ name, id }) => `${name}:${id}`).join(" ");
const rebuildIn = async (table) => rebuildOf((await table.load()).metadata);

/** `x` is a long in A and B, and A is staged as a string. */
async function halfRebuilt() {
  const table = smallDataset(scratch, duck);
  await table.put(A, 1);
  await table.put(B, 2);
  return { table, id: (await table.put(A, "one", "string")).awaits };
}

describe("preparing a table", () => {
  it("commits only for new columns, and keeps the ids of those that a rebuild leaves alone", async () => {
    const table = smallDataset(scratch, duck);
    const announce = vi.fn();
    await table.prepare({ x: "long", y: "date", z: "int" });
    expect((await table.prepare({ x: "long" })).table.version).toBe(1);
    const first = await table.prepare({ x: "string", y: "date" }, announce);
    expect(idsOf(first)).toBe("x:5 y:2 source_key:4");
    const joined = await table.prepare({ x: "string", z: "int", w: "int" }, announce);
    expect([joined.rebuild, idsOf(joined)]).toEqual([first.rebuild, "x:5 y:2 z:3 w:6 source_key:4"]);
    expect(idsOf(await table.prepare({ v: "int" }))).toBe("x:1 y:2 z:3 v:7 source_key:4");
    expect(announce).toHaveBeenCalledOnce();
    expect(await table.store(first, A, { x: "one" })).toMatchObject({ rebuilt: first.rebuild });
  });

  it("refuses a table that dropoff did not make, and leaves it alone", async () => {
    const [hadoop, other] = [smallDataset(scratch, duck), smallDataset(scratch, duck)];
    await ensureTable(hadoop.name, [BY_KEY.column]);
    await writeObject(`${tableFolder(other.name)}metadata/00000-a.metadata.json`, "{}");
    for (const table of [hadoop, other]) {
      await expect(table.put(A, 1)).rejects.toThrow(BadFile);
      await expect(dropTable(table.name)).rejects.toThrow(/not made by dropoff/);
      expect(await table.remove(A)).toEqual({});
      expect(await repairTable(table.name, [BY_KEY.column], new Map())).toBeUndefined();
      expect(await table.keys()).toHaveLength(1);
    }
  });
});

describe("a rebuild", () => {
  it("shows nothing until it has every partition, and outlives an expiry", async () => {
    const { table, id } = await halfRebuilt();
    expect(await table.put(A, "one", "string")).toMatchObject({ changed: false, awaits: id });
    expect(await table.put(C, "three", "string")).toMatchObject({ awaits: id, rebuilt: undefined });
    await expire(await table.load(), { keep: 1, before: Number.POSITIVE_INFINITY });
    expect(await table.values()).toEqual(OLD);
    expect(await awaitedPartitions((await table.load()).metadata)).toEqual([B]);

    const last = await table.put(B, "two", "string");
    expect(last).toMatchObject({ awaits: undefined, rebuilt: id });
    expect([noteOf(last.table), Object.keys(last.table.metadata.refs)]).toEqual(['{"x":"string"}', ["main"]]);
    expect(await table.values()).toEqual({ [A]: "one", [B]: "two", [C]: "three" });
    expect(await table.put(A, "one", "string")).toMatchObject({ changed: false, rebuilt: id });
  });

  it("counts a file without rows", async () => {
    const { table, id } = await halfRebuilt();
    expect(await table.put(B, undefined, "string")).toMatchObject({ rebuilt: id });
    expect(await table.values()).toEqual({ [A]: "one" });
    expect(await table.put(A, true, "boolean")).toMatchObject({ awaits: undefined });
  });

  it("is completed by the removal of what it waits for", async () => {
    const { table, id } = await halfRebuilt();
    expect(await table.remove(B)).toEqual({ rebuilt: id });
    expect(await table.values()).toEqual({ [A]: "one" });
  });

  it.each([
    ["an unchanged live write", (table) => table.put(A, 1), OLD],
    ["a removal", (table) => table.remove(A), { [B]: 2n }],
  ])("is abandoned when %s takes its last partition", async (_, change, values) => {
    const { table } = await halfRebuilt();
    await change(table);
    expect(await rebuildIn(table)).toBeUndefined();
    expect(await table.values()).toEqual(values);
    expect(await table.keys(/parquet$/)).toHaveLength(2);
  });

  it("takes no files of a schema that is gone, and sends a late writer's to main", async () => {
    const { table } = await halfRebuilt();
    const [live, discarded] = [await table.prepare({ x: "long" }), await table.prepare({ x: "string" })];
    const late = await table.prepare({ x: "double" });
    await expect(table.store(discarded, B, { x: "two" })).rejects.toThrow(/columns .* changed/);
    await table.put(B, 2.5, "double");
    await table.put(A, 1.5, "double");
    await expect(table.store(live, C, { x: 3 })).rejects.toThrow(/columns .* changed/);
    expect(await table.store(late, C, { x: 3.5 })).toMatchObject({ rebuilt: late.rebuild });
    await table.store(late, B, undefined);
    expect(await table.values()).toEqual({ [A]: 1.5, [C]: 3.5 });
  });

  it("switches once, however often its last writer is killed", async () => {
    const { table } = await halfRebuilt();
    const target = await table.prepare({ x: "string" });
    const local = await table.local(target, B, { x: "two" });
    for (let writes = 1; await killedAfter(writes, () => storePartition(target, local)); ) writes++;
    expect(await table.values()).toEqual({ [A]: "one", [B]: "two" });
    expect(await table.snapshots()).toHaveLength(3);
    expect(await table.keys(/parquet$/)).toHaveLength(4);
  });
});

describe("repairing a dataset", () => {
  const wanted = new Map([A, B].map((key) => [key, { rows: 1, isReplaceable: false }]));
  const repairWithout = async (table, pattern) => {
    for (const key of await table.keys(pattern)) await deleteObject(key);
    return repairTable(table.name, [BY_KEY.column], wanted);
  };

  it("finds main's files again, and keeps a sound rebuild", async () => {
    const { table, id } = await halfRebuilt();
    expect(await repairWithout(table, /v[23]-.*avro/)).toMatchObject({ leftOut: [], discarded: undefined });
    expect(await lackedPartitions(await table.load(), wanted)).toEqual([]);
    expect(await table.values()).toEqual({ [B]: 2n });
    expect(await table.put(B, "two", "string")).toMatchObject({ rebuilt: id });
  });

  it("discards a rebuild that has lost a manifest", async () => {
    const { table, id } = await halfRebuilt();
    expect(await repairWithout(table, /v5-.*manifest/)).toMatchObject({ discarded: id });
    expect(await table.values()).toEqual(OLD);
    expect(await rebuildIn(table)).toBeUndefined();
  });

  it("starts anew when no version is left", async () => {
    const { table } = await halfRebuilt();
    expect(await repairWithout(table, /json$/)).toMatchObject({ leftOut: [A, B] });
    expect(await table.put(B, "two", "string")).toMatchObject({ awaits: undefined });
    expect(await table.values()).toEqual({ [B]: "two" });
  });
});

it("drops a table only once it has no rows, however often that is killed", async () => {
  const table = smallDataset(scratch, duck);
  await table.put(A, 1);
  await expect(dropTable(table.name)).rejects.toThrow(/still has rows/);
  await table.remove(A);
  expect(await listTables("data")).toContain(table.name);
  for (let writes = 1; await killedAfter(writes, () => dropTable(table.name)); ) writes++;
  expect(await table.keys()).toEqual([]);
  expect(await listTables("data")).not.toContain(table.name);
});
