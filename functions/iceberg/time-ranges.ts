import type { DataFile } from "./data-file.ts";
import type { Field } from "./schema.ts";

/** Every row of a file has a time within these, which are microseconds since 1970. */
export interface TimeRange {
  column: string;
  earliest: bigint;
  latest: bigint;
}

/** From the manifest's bounds. A column that may have nulls has no range, as bounds say nothing of those. */
export function timeRanges(file: DataFile, fields: Field[]): TimeRange[] {
  return fields.flatMap(({ id, name, type }) => {
    const isOwn = ({ key }: { key: number }): boolean => key === id;
    const [lower, upper] = [file.lower_bounds?.find(isOwn), file.upper_bounds?.find(isOwn)];
    if (type !== "timestamp" || file.null_value_counts?.find(isOwn)?.value !== 0 || !lower || !upper)
      return [];
    return { column: name, earliest: lower.value.readBigInt64LE(), latest: upper.value.readBigInt64LE() };
  });
}
