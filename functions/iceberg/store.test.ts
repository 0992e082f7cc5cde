import { describe, expect, it } from "vitest";
import { intercepting, killedAfter, localMonth, smallTable } from "../../tests/support/iceberg.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { deleteObject, writeObject } from "../bucket/objects.ts";
import { addMonths, monthsBetween } from "../taxi/months.ts";
import { hintKey } from "./layout.ts";
import { removeMonth } from "./store.ts";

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
    await removeMonth(table.name, "2025-01");
    expect(await table.keys()).toEqual([]);
    await table.put("2025-01", 1);
    await table.put("2025-02", 2);
    await removeMonth(table.name, "2025-01");
    await removeMonth(table.name, "2025-01");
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
  it.each([
    ["a data file", /2025-01-01\/.*-2-of-2/],
    ["a manifest", /2025-01-.*manifest/],
    ["its manifest lists", /list\.avro/],
    ["its newest version", /v3\./],
    ["all its metadata", /metadata\//],
    ["everything", /./],
  ])("is whole again after losing %s, once each month is stored again", async (_, pattern) => {
    const table = smallTable(scratch);
    const fill = async () => [await table.put("2025-01", 1), await table.put("2025-02", 2)];
    await fill();
    for (const key of await table.keys(pattern)) await deleteObject(key);
    expect((await fill()).some(({ changed }) => changed)).toBe(true);
    expect(await table.fares()).toEqual({ "2025-01": 2, "2025-02": 4 });
    expect(await table.hint()).toBe((await table.load()).version);
  });

  it("names a lost file and the cure to a reader", async () => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    for (const key of await table.keys(/1-of-2/)) await deleteObject(key);
    await expect(table.fares()).rejects.toThrow(/lost .*1-of-2\.parquet.*retry --all/);
  });

  it.each(["1", "99", "nonsense"])("is found despite the hint %j, which is then mended", async (hint) => {
    const table = smallTable(scratch);
    await table.put("2025-01", 1);
    await table.put("2025-02", 1);
    await writeObject(hintKey(table.name), hint);
    expect(await table.put("2025-02", 1)).toMatchObject({ changed: false, table: { version: 3 } });
    expect(await table.hint()).toBe(3);
  });
});
