/** Blank fields after the last column do not count as columns, up to the width of a spreadsheet. */
export const MOST_PADDED_COLUMNS = 16_384;
