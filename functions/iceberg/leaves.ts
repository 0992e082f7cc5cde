import { DATA, partitionOfFile } from "./data-file.ts";
import { countLiveFiles, type Entry, type Manifest } from "./manifests.ts";
import { BY_KEY, comparePartitions } from "./partitioning.ts";

// A dataset may have thousands of partitions, too many for a manifest each. Its manifests are ranges of keys,
// like the leaves of a B-tree, so a commit rewrites one small manifest and a short list.

const LEAF_ENTRIES = 32;

/**
 * For a key in no leaf's range: a leaf next to it that has room. With none it starts a new leaf, so keys that
 * arrive in order leave full leaves behind.
 */
export function neighbourWithRoom(manifests: Manifest[], key: string): Manifest | undefined {
  const leaves = manifests
    .flatMap((manifest) => {
      const lower = manifest.partitions?.[0]?.lower_bound;
      return lower && manifest.content === DATA && countLiveFiles(manifest) > 0 ? [{ manifest, lower }] : [];
    })
    .sort((a, b) => Buffer.compare(a.lower, b.lower));
  const before = leaves.findLastIndex(({ lower }) => BY_KEY.compare(key, lower) > 0);
  return [leaves[before], leaves[before + 1]].find(
    (leaf) => leaf && countLiveFiles(leaf.manifest) < LEAF_ENTRIES,
  )?.manifest;
}

/** As few leaves as hold the entries, of even size. A partition's entries stay together. */
export function intoLeaves(entries: Entry[]): Entry[][] {
  const partitions = [...Map.groupBy(entries, (entry) => partitionOfFile(entry.data_file))];
  partitions.sort(([a], [b]) => comparePartitions(a, b));
  const size = Math.ceil(partitions.length / Math.ceil(partitions.length / LEAF_ENTRIES));
  const leaves: Entry[][] = [];
  for (let start = 0; start < partitions.length; start += size) {
    leaves.push(partitions.slice(start, start + size).flatMap(([, own]) => own));
  }
  return leaves;
}
