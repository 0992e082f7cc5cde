/** PostgreSQL creates a table in the first schema of the search path, but looks for it in all of them. */
import type pg from "pg";

export async function isInSchema(database: pg.Client, table: string): Promise<boolean> {
  const query = "SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = $1";
  return (await database.query(query, [table])).rowCount === 1;
}

/** PostgreSQL passes over a schema that is missing or forbidden, and the next may be the one to be spared. */
export async function checkFirstSchema(database: pg.Client): Promise<void> {
  const { rows } = await database.query(
    "SELECT current_setting('search_path') AS path, current_schema() AS used",
  );
  const [{ path, used }] = rows;
  const names = [...String(path).matchAll(/"((?:[^"]|"")*)"|[^,\s]+/g)].map(
    ([bare, quoted]) =>
      quoted?.replaceAll('""', '"') ?? bare.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
  );
  // The default path starts with `$user`, which need not exist.
  if (names[0] === "$user" || names[0] === used) return;
  throw new Error(
    `The search path starts with the schema "${names[0] ?? ""}", which does not exist or is not this role's to use. ` +
      "Create it, or take it out of the path.",
  );
}

/** A table that was dropped from our schema would be found in the next. */
export async function checkNoneElsewhere(database: pg.Client, tables: string[]): Promise<void> {
  const { rows } = await database.query(
    `SELECT relname, nspname, current_schema() AS ours
     FROM unnest($1::text[]) AS name
     JOIN pg_class ON pg_class.oid = to_regclass(name)
     JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE nspname <> current_schema()`,
    [tables],
  );
  if (!rows[0]) return;
  const { relname, nspname, ours } = rows[0];
  throw new Error(
    `The schema ${ours} has lost ${relname}, and the search path leads to the one in ${nspname}. ` +
      `Restore it, or drop dropoff's other tables from ${ours} and run \`dropoff retry --all\`.`,
  );
}
