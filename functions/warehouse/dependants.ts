import { Refused } from "../errors.ts";
import type { Database } from "./session.ts";

const CASCADING = `
  SELECT conname AS name, conrelid::regclass::text AS "table" FROM pg_constraint
  WHERE confrelid = ANY ($1::regclass[]) AND confdeltype IN ('c', 'n', 'd') AND conparentid = 0 ORDER BY 1`;

/**
 * Call it in the transaction that has deleted rows of the first of `family` only to write them again. Its end then undoes
 * what the owner's foreign keys have done to their own rows.
 */
export async function refuseCascades(database: Database, family: string[]): Promise<void> {
  const [key] = (await database.query(CASCADING, [family])).rows;
  if (!key) return;
  throw new Refused(
    `A file is replaced by deleting its rows, and the foreign key ${key.name} would then delete or change rows of ${key.table}. ` +
      "Make it ON DELETE NO ACTION DEFERRABLE INITIALLY DEFERRED, or drop it, and run `dropoff retry`.",
  );
}
