/** The columns that a dataset's files bring, as one table. It is a function of the set of their shapes. */
import { hash } from "node:crypto";
import type { Column } from "../../../config/declaration.ts";
import {
  allows,
  candidateOf,
  declare,
  type Evidence,
  merge,
  NO_EVIDENCE,
} from "../../../formats/evidence.ts";

/** What one file shows of its undeclared columns, in its order. Many files have the same. */
export type FileShape = { name: string; evidence: Evidence }[];

export interface Inferred {
  column: Column;
  /** Of all files. */
  evidence: Evidence;
}

export function shapeId(shape: FileShape): string {
  return hash("sha256", JSON.stringify(shape)).slice(0, 32);
}

/** The widest file gives the columns their order. */
export function mergeShapes(shapes: FileShape[]): Inferred[] {
  const merged = new Map<string, Evidence>();
  const inTurn = shapes.toSorted((a, b) => b.length - a.length || (shapeId(a) < shapeId(b) ? -1 : 1));
  for (const { name, evidence } of inTurn.flat())
    merged.set(name, merge(merged.get(name) ?? NO_EVIDENCE, evidence));
  return [...merged].map(([name, evidence]) => ({ column: declare(name, evidence), evidence }));
}

/** The columns of `before` that are gone, or whose files would now be read otherwise. */
export function changedColumns(before: Inferred[], now: Inferred[]): Column[] {
  const byName = new Map(now.map(({ column }) => [column.name, column]));
  return before.flatMap(({ column, evidence }) => {
    const next = byName.get(column.name);
    const isSame =
      next &&
      candidateOf(next) === candidateOf(column) &&
      next.hex === column.hex &&
      (next.dateOrder === column.dateOrder || !evidence.traits.includes("undecided")) &&
      (next.decimalMark === column.decimalMark || !evidence.traits.includes("doubtful"));
    return isSame ? [] : column;
  });
}

/** For a dataset that is too large to rebuild: no column goes, and no type narrows. */
export function keepingTypes(before: Inferred[], now: Inferred[]): Inferred[] {
  const kept = new Map(before.map((each) => [each.column.name, each]));
  for (const each of now) {
    const { column, evidence } = each;
    const old = kept.get(column.name)?.column;
    const stays = old && allows(evidence, candidateOf(old));
    kept.set(
      column.name,
      stays ? { column: declare(column.name, evidence, candidateOf(old)), evidence } : each,
    );
  }
  return [...kept.values()];
}
