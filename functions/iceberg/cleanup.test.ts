import { afterEach, describe, expect, it, vi } from "vitest";
import { intercepting, killedAfter, localMonth, smallTable } from "../../tests/support/iceberg.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { deleteObject } from "../bucket/objects.ts";
import { DAY_MS } from "../units.ts";
import { commit } from "./catalog.ts";
import { expire, tidyPartition } from "./cleanup.ts";

useBucket();
const scratch = useFolder();
const ALL_BUT_CURRENT = { keep: 1, before: Number.POSITIVE_INFINITY };
const FARES = { "2025-01": 6, "2025-02": 4 };

async function tableWithReplacedMonth() {
  const table = smallTable(scratch);
  await table.put("2025-01", 1);
  await table.put("2025-02", 2);
  await table.put("2025-01", 3);
  return table;
}

afterEach(() => vi.useRealTimers());
const inTwoDays = () => vi.setSystemTime(Date.now() + 2 * DAY_MS);

describe("expiry", () => {
  it("deletes the files that only expired snapshots used", async () => {
    const table = await tableWithReplacedMonth();
    const result = await expire(await table.load(), ALL_BUT_CURRENT);
    expect(result).toMatchObject({ expired_snapshots: 2, kept_snapshots: 1, deleted_files: 5 });
    expect(await table.fares()).toEqual(FARES);
    expect(await table.put("2025-02", 2)).toMatchObject({ changed: false });
    expect(await table.fares()).toEqual(FARES);
  });

  it("keeps young snapshots, the newest ones and tagged ones readable", async () => {
    const table = await tableWithReplacedMonth();
    const [first] = await table.snapshots();
    const expired = async (retention) => (await expire(await table.load(), retention)).expired_snapshots;
    expect(await expired({ keep: 1, before: first["timestamp-ms"] })).toBe(0);
    expect(await expired({ ...ALL_BUT_CURRENT, keep: 5 })).toBe(0);
    await commit(await table.load(), ({ metadata }) => ({
      ...metadata,
      refs: { ...metadata.refs, audit: { "snapshot-id": first["snapshot-id"], type: "tag" } },
    }));
    expect(await expired(ALL_BUT_CURRENT)).toBe(1);
    expect(await table.fares(first)).toEqual({ "2025-01": 2 });
  });

  it("spares the files of a commit that may be under way, until they are a day old", async () => {
    const table = await tableWithReplacedMonth();
    const march = await localMonth(scratch, "2025-03", 1);
    await killedAfter(3, () => table.store(march));
    await expire(await table.load(), ALL_BUT_CURRENT);
    expect(await table.keys(/2025-03/)).toHaveLength(3);
    inTwoDays();
    await expire(await table.load(), ALL_BUT_CURRENT);
    expect(await table.keys(/2025-03/)).toEqual([]);
    expect(await table.fares()).toEqual(FARES);
  });

  it("deletes old metadata versions, except those that the log names", async () => {
    const table = smallTable(scratch);
    for (let fare = 1; fare <= 13; fare++) await table.put("2025-01", fare);
    await expire(await table.load(), ALL_BUT_CURRENT);
    expect(await table.keys(/\.json$/)).toHaveLength(15);
    inTwoDays();
    await expire(await table.load(), ALL_BUT_CURRENT);
    expect(await table.keys(/\.json$/)).toHaveLength(11);
    expect(await table.fares()).toEqual({ "2025-01": 26 });
  });

  it("refuses a table that has lost a manifest, whose data files would look abandoned", async () => {
    const table = await tableWithReplacedMonth();
    for (const key of await table.keys(/2025-02.*manifest/)) await deleteObject(key);
    const keys = await table.keys();
    inTwoDays();
    await expect(expire(await table.load(), ALL_BUT_CURRENT)).rejects.toThrow(/has lost/);
    expect(await table.keys()).toEqual(keys);
  });

  it("does not mislead a writer that tidies up from an older version", async () => {
    const table = await tableWithReplacedMonth();
    const stale = await table.load();
    await table.put("2025-03", 1);
    await expire(await table.load(), ALL_BUT_CURRENT);
    await tidyPartition(stale, "2025-01");
    expect(await table.fares()).toEqual({ ...FARES, "2025-03": 2 });
  });

  it("loses no month that commits just before it does", async () => {
    const table = await tableWithReplacedMonth();
    let raced = false;
    const commitFirst = async ({ operation }, send) => {
      if (operation.startsWith("Put") && !raced) {
        raced = true;
        await table.put("2025-03", 1);
      }
      return send();
    };
    const result = await intercepting(commitFirst, async () => expire(await table.load(), ALL_BUT_CURRENT));
    expect(result.expired_snapshots).toBe(3);
    expect(await table.fares()).toEqual({ ...FARES, "2025-03": 2 });
  });
});
