import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { intercepting, smallDataset, useDuck } from "../../tests/support/iceberg.ts";
import { useBucket, useFolder } from "../../tests/support/services.ts";
import { deleteObject, writeObject } from "../bucket/objects.ts";
import { commit, updateHint, writeVersion } from "./catalog.ts";
import { partitionOfFile } from "./data-file.ts";
import { hintKey, keyOf, versionOf } from "./layout.ts";
import { currentSnapshot } from "./metadata.ts";
import { rebuildOf, withRebuild } from "./notes.ts";
import { comparePartitions } from "./partitioning.ts";
import { pruneIfDue } from "./prune.ts";
import { replacePartition } from "./replace.ts";
import { manifestsOf, openManifest, planFiles } from "./scan.ts";

useBucket();
const scratch = useFolder();
const duck = useDuck(scratch);
const [A, B, C] = ["data/a.csv", "data/b.csv", "data/c.csv"];

/** Stands in for other writers' commits, after which only the named snapshots are left. */
async function advance(table, version) {
  const known = await table.load();
  const named = Object.values(known.metadata.refs).map((ref) => ref["snapshot-id"]);
  const snapshots = known.metadata.snapshots.filter((snapshot) => named.includes(snapshot["snapshot-id"]));
  const at = (number) => ({ ...known, version: number, metadata: { ...known.metadata, snapshots } });
  for (const number of [known.version + 1, version - 50, version]) await writeVersion(at(number));
  await writeObject(hintKey(table.name), String(version));
  return at(version);
}

it("keeps a dataset's manifests small and apart, whatever the order of its changes", async () => {
  const table = smallDataset(scratch, duck);
  let known = (await table.prepare({ x: "long" })).table;
  // The last two sort one way in UTF-8, and the other way in JavaScript.
  const keys = ["a", "é", "\uFF21", "\u{1F695}"].flatMap((start) =>
    [...Array(20).keys()].map((n) => `data/${start}${n}`),
  );
  const steps = fc.sample(fc.tuple(fc.noBias(fc.constantFrom(...keys)), fc.noBias(fc.nat(6))), 85);
  const model = new Map();
  for (const [partition, rows] of steps) {
    const file = { content: 0, file_path: partition, file_format: "PARQUET", file_size_in_bytes: 1 };
    const files = rows > 0 ? [{ ...file, partition: { value: partition }, record_count: rows }] : [];
    known = (await replacePartition(known, { partition, files })).table;
    await updateHint(known);
    if (rows > 0) model.set(partition, rows);
    else model.delete(partition);
  }
  const leaves = await Promise.all((await manifestsOf(currentSnapshot(known.metadata))).map(openManifest));
  const files = leaves.map((leaf) => leaf.map((entry) => entry.data_file));
  expect(
    files
      .flat()
      .map((file) => [partitionOfFile(file), file.record_count])
      .sort(),
  ).toEqual([...model].sort());
  const ranges = files.map((leaf) => leaf.map(partitionOfFile).sort(comparePartitions));
  ranges.sort((a, b) => comparePartitions(a[0], b[0]));
  expect(ranges.flat()).toEqual([...model.keys()].sort(comparePartitions));
  expect(ranges.length).toBeGreaterThan(1);
  expect(Math.max(...ranges.map((range) => range.length))).toBeLessThanOrEqual(32);
  expect(known.metadata.snapshots).toHaveLength(20);
});

describe("pruning", () => {
  it("deletes replaced files, an old schema's and a discarded rebuild's, and spares tagged and staged ones", async () => {
    const table = smallDataset(scratch, duck);
    const tagged = currentSnapshot((await table.put(A, 1)).table.metadata);
    const tag = { "snapshot-id": tagged["snapshot-id"], type: "tag" };
    await commit(await table.load(), ({ metadata }) => ({ ...metadata, refs: { ...metadata.refs, tag } }));
    await table.put(A, 2);
    await table.put(A, "one", "string");
    await table.put(B, "old", "string");
    await table.put(B, "two", "string");
    await table.put(A, true, "boolean");
    await table.put(C, 3.5, "double");
    // The rebuild picks A or B at random to wait for, and with A the next put would make a version.
    await commit(await table.load(), ({ metadata }) =>
      withRebuild(metadata, { ...rebuildOf(metadata), lacks: B }),
    );
    const { metadata } = await advance(table, 75);
    // An unchanged file prunes too, as the retry of a killed step must.
    await table.put(A, "one", "string");

    const used = [];
    for (const snapshot of metadata.snapshots) {
      used.push(snapshot["manifest-list"], ...(await planFiles(snapshot)).map((file) => file.file_path));
      used.push(...(await manifestsOf(snapshot)).map((manifest) => manifest.manifest_path));
    }
    expect(new Set(await table.keys(/\.(avro|parquet)$/))).toEqual(new Set(used.map(keyOf)));
    expect(await table.keys(/parquet$/)).toHaveLength(4);
    expect((await table.keys(/json$/)).map(versionOf)).toEqual([25, 75]);
    expect(await table.values()).toEqual({ [A]: "one", [B]: "two" });
  });

  it("deletes nothing when a list in use is lost", async () => {
    const table = smallDataset(scratch, duck);
    await table.put(A, 1);
    await table.put(A, 2);
    const newest = await advance(table, 75);
    await deleteObject(keyOf(currentSnapshot(newest.metadata)["manifest-list"]));
    const keys = await table.keys();
    await pruneIfDue(newest);
    expect(await table.keys()).toEqual(keys);
  });

  it("does not let a slow writer believe in a version that it made again, or move the hint back", async () => {
    const table = smallDataset(scratch, duck);
    const early = (await table.put(A, 1)).table;
    let overtaken = false;
    const overtake = async ({ operation, key }, send) => {
      if (operation.startsWith("Put") && versionOf(key) && !overtaken) {
        overtaken = true;
        await pruneIfDue(await advance(table, 75));
      }
      return send();
    };
    await expect(intercepting(overtake, () => table.put(B, 2))).rejects.toThrow(/moved on too far/);
    await updateHint(early);
    expect(await table.hint()).toBe(75);
    expect(await table.put(B, 2)).toMatchObject({ changed: true });
    expect(await table.values()).toEqual({ [A]: 1n, [B]: 2n });
    expect(await table.keys(/parquet$/)).toHaveLength(2);
  });
});
