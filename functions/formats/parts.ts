/** Spark, Hadoop and Dask write one table as a folder of `part-*` files. */
import { readdir } from "node:fs/promises";

/** Is written last, and says that the folder is whole. */
export const SUCCESS = "_SUCCESS";

/** Spark writes 200 by default. Each is a reader of its own, and an entry in the receipt. */
export const MOST_PARTS = 1000;

const PART = /^part[-.][\w.=-]{1,200}$/;
const UUID = /[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}/i;

/** Such a name is safe as a file's name too. */
export function isPart(name: string): boolean {
  return PART.test(name);
}

/** Marks, checksums and unfinished work, which readers of such folders pass over. */
export function isHidden(name: string): boolean {
  return /^[_.]/.test(name);
}

/** The same for the parts that were written together. */
export function writeOf(part: string): string {
  return UUID.exec(part)?.[0] ?? part.replace(/\d+/g, "");
}

/** By number, since Dask writes `part.10` after `part.9`. */
export function inPartOrder(a: string, b: string): number {
  const numberOf = (part: string): number => Number(/\d+/.exec(part)?.[0] ?? 0);
  return numberOf(a) - numberOf(b) || (a < b ? -1 : 1);
}

export async function partsIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter(isPart).sort(inPartOrder);
}
