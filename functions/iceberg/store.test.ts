import { describe, expect, it } from "vitest";
import { intercepting, killedAfter, localMonth, smallTable } from "../../tests/support/iceberg.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { deleteObject, readObject, writeObject } from "../bucket/objects.ts";
import { addMonths, monthsBetween } from "../pipelines/taxi/datasets/months.ts";
import { hintKey } from "./layout.ts";
import { removePartition } from "./store.ts";

useBucket();
const scratch = useFolder();
const operations = async (table) => (await table.snapshots()).map(({ summary }) => summary.operation);

describe("storing a month", () => {
  it("appends a new month, replaces a changed one and leaves an unchanged one alone", async () => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    await table.put("2025-02", 2);
    await table.put("2025-01", 3);
    const keys = await table.keys();
    expect(await table.put("2025-01", 3)).toMatchObject({ changed: false });
    expect(await table.keys()).toEqual(keys);
    expect(await operations(table)).toEqual(["append", "append", "overwrite"]);
    expect(await table.fares()).toEqual({ "2025-01": 6, "2025-02": 4 });
    expect(await table.fares((await table.snapshots())[1])).toEqual({ "2025-01": 2, "2025-02": 4 });
  });

  it("removes a month once, and takes it back afterwards", async () => {
    const table = smallTable(scratch);
    await removePartition(table.name, "2025-01");
    expect(await table.keys()).toEqual([]);
    await table.put("2025-01", 1);
    await table.put("2025-02", 2);
    await removePartition(table.name, "2025-01");
    await removePartition(table.name, "2025-01");
    expect(await table.fares()).toEqual({ "2025-02": 4 });
    await table.put("2025-01", 1);
    expect(await operations(table)).toEqual(["append", "append", "delete", "append"]);
    expect(await table.fares((await table.snapshots())[0])).toEqual({ "2025-01": 2 });
  });

  it("lands all of 24 months that create and commit at once, and leaves nothing of the lost races", async () => {
    const table = smallTable(scratch);
    const months = monthsBetween("2023-01", "2024-12");
    await Promise.all(
      (await Promise.all(months.map((month) => localMonth(scratch, month, 1)))).map(table.store),
    );
    expect(await table.fares()).toEqual(Object.fromEntries(months.map((month) => [month, 2])));
    expect((await table.snapshots()).map((snapshot) => snapshot["sequence-number"])).toEqual(
      months.map((_, index) => index + 1),
    );
    expect(await table.keys(/\.(avro|parquet)$/)).toHaveLength(24 * 4);
    expect(await table.hint()).toBe(25);
  });

  it("makes as many requests for the twelfth month as for the third", async () => {
    const table = smallTable(scratch);
    const requests = Array(12).fill(0);
    for (const index of requests.keys()) {
      const count = (_, send) => {
        requests[index]++;
        return send();
      };
      await intercepting(count, () => table.put(addMonths("2020-01", index), 1));
    }
    expect(new Set(requests.slice(2)).size).toBe(1);
  });
});

describe("an attempt that is killed after any of its writes", () => {
  const cases = [
    { title: "creating the table", before: [], retry: 5, snapshots: [1] },
    { title: "replacing a month", before: [1], retry: 5, snapshots: [2] },
    { title: "replacing a month that then changes again", before: [1], retry: 7, snapshots: [2, 3] },
  ];
  it.each(cases)("leaves no trace once retried: $title", async ({ before, retry, snapshots }) => {
    const [first, second] = await Promise.all([5, retry].map((fare) => localMonth(scratch, "2025-01", fare)));
    let writes = 0;
    for (let killed = true; killed; ) {
      const table = smallTable(scratch);
      for (const fare of before) await table.put("2025-01", fare);
      killed = await killedAfter(++writes, () => table.store(first));
      await table.store(second);
      const { version, metadata } = await table.load();
      expect(snapshots).toContain(metadata.snapshots.length);
      expect(await table.fares()).toEqual({ "2025-01": 2 * retry });
      expect(await table.keys(/\.(avro|parquet)$/)).toHaveLength(metadata.snapshots.length * 4);
      expect(await table.hint()).toBe(version);
    }
    expect(writes).toBeGreaterThan(6);
  });
});

describe("a damaged table", () => {
  const FARES = { "2025-01": 2, "2025-02": 4 };
  const cutTo = (length) => async (key) => writeObject(key, length((await readObject(key)).body));
  const toHeader = (body) => body.subarray(0, body.indexOf(body.subarray(-16)) + 16);
  const scribble = (body) => body.fill(0xff, 4, 60);

  async function damagedTable(pattern, damage = deleteObject) {
    const table = smallTable(scratch);
    await table.put("2025-01", 9);
    await table.put("2025-01", 1);
    await table.put("2025-02", 2);
    const keys = await table.keys(pattern);
    expect(keys).not.toEqual([]);
    for (const key of keys) await damage(key);
    return table;
  }

  it.each([
    ["a data file is deleted", /2025-01-01\/.*-2-of-2/, deleteObject],
    ["a data file is damaged within its size", /2025-01-01\/.*-2-of-2/, cutTo(scribble)],
    ["everything is deleted", /./, deleteObject],
  ])("is whole again once each month is stored again, when %s", async (_, pattern, damage) => {
    const table = await damagedTable(pattern, damage);
    expect(await table.put("2025-01", 1)).toMatchObject({ changed: true });
    await table.put("2025-02", 2);
    expect(await table.fares()).toEqual(FARES);
  });

  it.each([
    ["a manifest is deleted", /2025-01-.*manifest/, deleteObject],
    ["a manifest is cut off between blocks", /2025-01-.*manifest/, cutTo(toHeader)],
    ["the manifest lists are deleted", /list\.avro/, deleteObject],
    ["the manifest lists are cut off between blocks", /list\.avro/, cutTo(toHeader)],
    ["the newest version is deleted", /v4\./, deleteObject],
    ["the newest version is empty", /v4\./, cutTo(() => Buffer.alloc(0))],
    ["all metadata is deleted", /metadata\//, deleteObject],
  ])("takes no commit until a repair has found its months again, when %s", async (_, pattern, damage) => {
    const table = await damagedTable(pattern, damage);
    const keys = await table.keys();
    await expect(table.put("2025-03", 3)).rejects.toThrow(/has lost .*retry --all/);
    await expect(table.fares()).rejects.toThrow(/has lost/);
    expect(await table.keys()).toEqual(keys);

    expect(await table.repair({ "2025-01": 2, "2025-02": 2 })).toMatchObject({ leftOut: [] });
    await table.put("2025-03", 3);
    expect(await table.fares()).toEqual({ ...FARES, "2025-03": 6 });
    expect(await table.hint()).toBe((await table.load()).version);
    expect(await table.repair({ "2025-01": 2, "2025-02": 2 })).toBeUndefined();
  });

  it("is repaired without a month that is no longer whole, and not with an older version of it", async () => {
    const table = await damagedTable(/list\.avro/);
    const { fingerprint } = await localMonth(scratch, "2025-01", 1);
    for (const key of await table.keys(new RegExp(`${fingerprint}.*1-of-2`))) await deleteObject(key);
    expect(await table.repair({ "2025-01": 2, "2025-02": 2 })).toMatchObject({ leftOut: ["2025-01"] });
    expect(await table.fares()).toEqual({ "2025-02": 4 });
  });

  it("is repaired without a month that is not wanted, or has other rows than wanted", async () => {
    const table = await damagedTable(/list\.avro/);
    expect(await table.repair({ "2025-02": 3 })).toMatchObject({ leftOut: ["2025-02"] });
    expect(await table.fares()).toEqual({});
  });

  it("names a lost file and the cure to a reader", async () => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    for (const key of await table.keys(/1-of-2/)) await deleteObject(key);
    await expect(table.fares()).rejects.toThrow(/lost .*1-of-2\.parquet.*retry --all/);
  });

  it.each(["1", "99", "nonsense", " "])(
    "is found despite the hint %j, which is then mended",
    async (hint) => {
      const table = smallTable(scratch);
      await table.put("2025-01", 1);
      await table.put("2025-02", 1);
      await writeObject(hintKey(table.name), hint);
      expect(await table.put("2025-02", 1)).toMatchObject({ changed: false, table: { version: 3 } });
      expect(await table.hint()).toBe(3);
    },
  );
});
