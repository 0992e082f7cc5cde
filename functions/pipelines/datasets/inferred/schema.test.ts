import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { allows, bestFit, CANDIDATES, merge, NO_EVIDENCE } from "../../../formats/evidence.ts";
import { changedColumns, keepingTypes, mergeShapes } from "./schema.ts";

// biome-ignore format: one list
const TRAITS = ["values", "nested", "binary", "day-first", "month-first", "undecided", "doubtful", "mark ,", "mark .", "currency $", "currency €", "placeholder -"];

const evidence = fc.record({
  fits: fc.subarray(CANDIDATES.slice(0, -1)).map((fits) => [...fits, "text"]),
  traits: fc.subarray(TRAITS).map((traits) => traits.toSorted()),
});
const shape = fc.uniqueArray(fc.record({ name: fc.constantFrom("a", "b", "c", "d"), evidence }), {
  selector: ({ name }) => name,
});
const shapes = fc.array(shape, { maxLength: 5 });

describe("merging types", () => {
  it("is commutative", () => {
    fc.assert(fc.property(evidence, evidence, (a, b) => void expect(merge(a, b)).toEqual(merge(b, a))));
  });

  it("is associative", () => {
    fc.assert(
      fc.property(evidence, evidence, evidence, (a, b, c) => {
        expect(merge(merge(a, b), c)).toEqual(merge(a, merge(b, c)));
      }),
    );
  });

  it("is idempotent, and an empty column changes nothing", () => {
    fc.assert(
      fc.property(evidence, (a) => void expect([merge(a, a), merge(a, NO_EVIDENCE)]).toEqual([a, a])),
    );
  });

  it("gives a type that each side allows", () => {
    fc.assert(
      fc.property(evidence, evidence, (a, b) => [a, b].every((each) => allows(each, bestFit(merge(a, b))))),
    );
  });
});

describe("a dataset's columns", () => {
  it("depend on which shapes there are, not on their order or number", () => {
    const twoOrders = shapes.chain((some) =>
      fc.tuple(fc.constant(some), fc.shuffledSubarray([...some, ...some], { minLength: 2 * some.length })),
    );
    fc.assert(fc.property(twoOrders, ([a, b]) => void expect(mergeShapes(b)).toEqual(mergeShapes(a))));
  });

  it("keep their types when files leave a dataset that is too large to rebuild", () => {
    fc.assert(
      fc.property(shapes, shapes, (staying, leaving) => {
        const before = mergeShapes([...staying, ...leaving]);
        const types = (columns) => columns.map(({ column: { name, type, scale } }) => [name, type, scale]);
        expect(types(keepingTypes(before, mergeShapes(staying)))).toEqual(types(before));
        expect(changedColumns(before, before)).toEqual([]);
      }),
    );
  });
});
