/** Whether a line, or its first cell, starts as a comment does. A header may too, as `#,Name` shows. */
export function mayBeComment(start: string): boolean {
  return /^\s*"?(?:#|\/\/)/.test(start);
}

/** Scientific files may have hundreds above their header. They do not count towards `HEAD_LINES`. */
export const MOST_COMMENT_LINES = 2000;
