/**
 * What a column's values show of its type. Evidence only ever adds up, by intersection and union, so that merging is
 * commutative, associative and idempotent, and the type does not depend on the order of rows or files.
 */
import type { Column, ColumnType } from "../config/declaration.ts";
import type { DateOrder } from "./date-order.ts";
import { DEFAULT_SCALE } from "./types.ts";

/** A decimal has 38 digits, which very small or very large numbers need on the other side of the point. */
export const SCALES = [DEFAULT_SCALE, 28, 0, 8] as const;

export type Candidate = Exclude<ColumnType, "decimal"> | `decimal ${number}`;

/** The best first. */
// biome-ignore format: one list
export const CANDIDATES: Candidate[] = [
  "boolean", "integer", ...SCALES.map((scale): Candidate => `decimal ${scale}`), "double", "date", "timestamp", "instant", "json", "text",
];

export type Trait =
  /** Some cell is neither empty nor a mark for a missing value. */
  | "values"
  | "nested"
  /** Bytes that are no text. */
  | "binary"
  /** A file's dates show this order. */
  | DateOrder
  /** A file's dates need an order, and show none. */
  | "undecided"
  /** A file's numbers show this decimal mark. */
  | `mark ${"." | ","}`
  /** A file has a number such as 1,234, and none in that column that shows the mark. */
  | "doubtful"
  | `currency ${string}`
  | `placeholder ${string}`;

export interface Evidence {
  /** The types by which no value loses, in the order of `CANDIDATES`. Text is always one. */
  fits: Candidate[];
  /** Sorted. */
  traits: Trait[];
}

export const NO_EVIDENCE: Evidence = { fits: CANDIDATES, traits: [] };

export function merge(a: Evidence, b: Evidence): Evidence {
  return {
    fits: CANDIDATES.filter((candidate) => a.fits.includes(candidate) && b.fits.includes(candidate)),
    traits: [...new Set([...a.traits, ...b.traits])].sort(),
  };
}

function traitsOfKind({ traits }: Evidence, kind: "currency" | "placeholder" | "mark"): string[] {
  return traits.flatMap((trait) => (trait.startsWith(`${kind} `) ? trait.slice(kind.length + 1) : []));
}

export function allows(evidence: Evidence, candidate: Candidate): boolean {
  // A number keeps no sign, so a sum over several currencies would look like any other.
  const isOneCurrency = traitsOfKind(evidence, "currency").length < 2;
  return candidate === "text" || (isOneCurrency && evidence.fits.includes(candidate));
}

export function bestFit(evidence: Evidence): Candidate {
  const { traits } = evidence;
  const isCalledFor = (candidate: Candidate): boolean =>
    traits.includes(candidate === "json" ? "nested" : "values");
  return CANDIDATES.find((candidate) => isCalledFor(candidate) && allows(evidence, candidate)) ?? "text";
}

export function candidateOf({ type, scale = DEFAULT_SCALE }: Pick<Column, "type" | "scale">): Candidate {
  return type === "decimal" ? `decimal ${scale}` : type;
}

/** The column as a config would declare it. `candidate` must be among those that fit. */
export function declare(name: string, evidence: Evidence, candidate = bestFit(evidence)): Column {
  const [type, scale] = candidate.split(" ") as [ColumnType, string?];
  const column: Column = { name, type };
  if (scale && Number(scale) !== DEFAULT_SCALE) column.scale = Number(scale);
  if (type === "text") return evidence.traits.includes("binary") ? { ...column, hex: true } : column;
  const [order, rival] = (["day-first", "month-first"] as const).filter((each) =>
    evidence.traits.includes(each),
  );
  if (order && !rival) column.dateOrder = order;
  // Such a number fits these types under either mark.
  const [mark, other] = traitsOfKind(evidence, "mark") as ("." | ",")[];
  if (mark && !other && evidence.traits.includes("doubtful") && (type === "decimal" || type === "double"))
    column.decimalMark = mark;
  const nulls = traitsOfKind(evidence, "placeholder");
  return nulls.length > 0 ? { ...column, nulls } : column;
}
