/** With the line breaks in its cells. Real rows have a few hundred; far more is no CSV at all. */
export const MOST_RECORD_CHARACTERS = 1024 * 1024;

/** The widest real file has about 25. */
export const MOST_COLUMNS = 1000;

/** Blank fields after the last column do not count as columns, up to the width of a spreadsheet. */
export const MOST_PADDED_COLUMNS = 16_384;

/** The separator and the header are looked for in this many lines at the top, blank ones aside. */
export const HEAD_LINES = 50;
