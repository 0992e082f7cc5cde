/** How a column writes its numbers, and which types keep each of them whole. */
import { KIND } from "../cells.ts";
import { type Candidate, SCALES } from "../evidence.ts";
import { DECIMAL_DIGITS } from "../types.ts";
import { CURRENCY } from "./currencies.ts";
import type { Group } from "./forms.ts";
import type { DecimalMark } from "./numbers.ts";

/** Well within what a double holds with all its digits. */
const LONGEST_DOUBLE = 305;

export function currencyOf({ example }: Group): string | undefined {
  return new RegExp(CURRENCY, "u").exec(example)?.[0];
}

/** Such as `01400`, or `(1)`, which points to a footnote. */
export function isCode({ example, kind }: Group): boolean {
  return kind !== KIND.number && /^[^\d.,]*0\d|^\s*\(\d\)\s*$/.test(example);
}

function written(groups: Group[]): Group[] {
  return groups.filter((group) => group.form === "number" && group.kind !== KIND.number && !isCode(group));
}

/** The mark that most of the numbers show which can be read only one way. */
export function markShownBy(groups: Group[]): DecimalMark | undefined {
  const votes = (mark: DecimalMark, other: DecimalMark): number =>
    written(groups).reduce((sum, group) => sum + (group[mark] && !group[other] ? group.rows : 0), 0);
  const lead = votes(".", ",") - votes(",", ".");
  return lead === 0 ? undefined : lead > 0 ? "." : ",";
}

/** A number such as `1,234`. */
export function findDoubtful(groups: Group[]): Group | undefined {
  return written(groups).find((group) => group["."] && group[","] && group["."] !== group[","]);
}

/**
 * For a column of which nothing shows the mark. Only where semicolons part the cells is it likely to be a comma.
 * Thousands are marked in some numbers, and a fixed three decimals in all.
 */
export function guessMark(groups: Group[], doubtful: Group, separator: string | undefined): DecimalMark {
  if (separator !== ";") return ".";
  const bare = written(groups).filter((group) => group["."] === group[","]);
  const hasThousands = bare.length > 0 && bare.every((group) => Math.abs(Number(group["."])) < 1000);
  return doubtful.example.includes(",") === hasThousands ? "." : ",";
}

/** `+33` is a dialling code, unless the column has other signs or fractions, as a change in price does. */
export function hasDiallingCodes(groups: Group[]): boolean {
  const numbers = written(groups);
  const isSigned = ({ example }: Group): boolean => /^\s*\+[\d\s]+$/.test(example);
  return (
    numbers.some((group) => isSigned(group) && group.example.length > 9) ||
    (numbers.some(isSigned) && !numbers.some(({ example }) => /[-−–.,]/.test(example)))
  );
}

export function numberFits(group: Group, mark: DecimalMark): Candidate[] {
  const digits = group[group.kind === KIND.number ? "." : mark];
  if (!digits || isCode(group)) return [];
  const [whole = "", places = ""] = digits.replace(/^-?0?/, "").split(".");
  const isWhole = !places && !currencyOf(group) && !/e/i.test(group.example);
  const scales = SCALES.filter((scale) => places.length <= scale && whole.length <= DECIMAL_DIGITS - scale);
  return [
    ...(isWhole && group.marks.includes("long") ? (["integer"] as const) : []),
    ...scales.map((scale): Candidate => `decimal ${scale}`),
    ...(group.marks.includes("double") && digits.length <= LONGEST_DOUBLE ? (["double"] as const) : []),
  ];
}
