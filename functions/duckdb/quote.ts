/** Text as a DuckDB string, whatever it holds. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** A path for DuckDB's readers, which would take `*`, `?` and `[` in it as a pattern. */
export function pathLiteral(path: string): string {
  return literal(path.replace(/[*?[]/g, "[$&]"));
}

export function pathList(paths: string[]): string {
  return `[${paths.map(pathLiteral).join(", ")}]`;
}

/** A query with these columns, each of DuckDB's type. */
export function rowOfNulls(columns: [name: string, type: string][]): string {
  return `SELECT ${columns.map(([name, type]) => `NULL::${type} AS ${identifier(name)}`).join(", ")}`;
}

export function noRows(columns: [name: string, type: string][]): string {
  return `${rowOfNulls(columns)} WHERE false`;
}

export function readParquet(paths: string[]): string {
  return `read_parquet(${pathList(paths)}, union_by_name = true, hive_partitioning = false)`;
}
