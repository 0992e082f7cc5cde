/** Blank fields at the end of a row are its writer's habit, or they hide a field too many or too few. */

export interface WidthTally {
  rows: number;
  /** The rows that end in a blank field, by their number of fields. */
  endingBlank: Map<number, number>;
  /** Some row leaves the header's last column empty, as a row with a field too many must have. */
  lastCanBeEmpty: boolean;
}

export function noWidths(): WidthTally {
  return { rows: 0, endingBlank: new Map(), lastCanBeEmpty: false };
}

/** Counts a row that has the header's `width`, or only blank fields past it. Returns whether it ends in a blank. */
export function tallyWidth(tally: WidthTally, fields: number, width: number, isLastEmpty: boolean): boolean {
  tally.rows++;
  tally.lastCanBeEmpty ||= isLastEmpty;
  const endsBlank = fields > width || isLastEmpty;
  if (endsBlank) tally.endingBlank.set(fields, (tally.endingBlank.get(fields) ?? 0) + 1);
  return endsBlank;
}

/** The widths at which a row that ends in a blank may be shifted. `headerFields` counts the header's own blanks too. */
export function oddWidths(
  { rows, endingBlank, lastCanBeEmpty }: WidthTally,
  width: number,
  headerFields: number,
): number[] {
  const linesOf = (fields: number): number =>
    (endingBlank.get(fields) ?? 0) + Number(fields === headerFields);
  const widths = [...endingBlank.keys()];
  const isUsual = (fields: number): boolean => 2 * linesOf(fields) > rows;
  const isPadded = widths.some((fields) => fields > width && isUsual(fields));
  return widths.filter((fields) =>
    fields === width
      ? isPadded && !isUsual(fields)
      : !isUsual(fields) && (lastCanBeEmpty || linesOf(fields) === 1),
  );
}
