/** Blank fields past the header's last column are a writer's habit, or a row that a separator too many has shifted. */

export interface WidthTally {
  rows: number;
  /** By their number of fields, the rows that have only blank ones past the header. */
  padded: Map<number, number>;
  /** Some row leaves the last column empty, as a shifted row must have. */
  lastCanBeEmpty: boolean;
}

export function noWidths(): WidthTally {
  return { rows: 0, padded: new Map(), lastCanBeEmpty: false };
}

/** Counts a row that has `fields` fields, of which the header has `width`, and none after those is filled. */
export function tallyWidth(tally: WidthTally, fields: number, width: number, isLastEmpty: boolean): void {
  tally.rows++;
  tally.lastCanBeEmpty ||= isLastEmpty;
  if (fields > width) tally.padded.set(fields, (tally.padded.get(fields) ?? 0) + 1);
}

/** The widths that are no habit of the file. `headerFields` counts the header's own blank fields too. */
export function oddWidths({ rows, padded, lastCanBeEmpty }: WidthTally, headerFields: number): number[] {
  const isHabit = ([fields, count]: [number, number]): boolean => {
    const lines = count + Number(fields === headerFields);
    return 2 * lines > rows || (lines > 1 && !lastCanBeEmpty);
  };
  return [...padded].filter((entry) => !isHabit(entry)).map(([fields]) => fields);
}
