/**
 * SQL that is true if the file whose key is the SQL `key` has rows. Asked with `=`, the planner expects a match among the
 * first rows of a table that one large file fills, and scans all of it. A range in order keeps it to the index.
 */
export function hasRows(key: string): string {
  return `(SELECT source_key = ${key} FROM incident_rows WHERE source_key >= ${key} ORDER BY source_key LIMIT 1)`;
}
