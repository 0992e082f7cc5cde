import { listed } from "./remarks.ts";

/** A number that could be read with either decimal mark. */
export interface Doubt {
  example: string;
  /** What its mark was taken from, unless it was a guess. */
  basis?: string;
  /** It has a point between commas, which nobody reads as thousands unless other files do. */
  isPlain?: boolean;
}

export function doubtWarnings(name: string, mark: string, { example, basis, isPlain }: Doubt): string[] {
  if (isPlain && mark === ".") return [];
  const reading = example.includes(mark) ? "decimals" : "thousands";
  const why = basis ? `, going by ${basis}.` : ". If that is wrong, declare the column with its decimalMark.";
  return [
    `${name}: ${listed([example])} could have decimals or thousands, and was read with ${reading}${why}`,
  ];
}
