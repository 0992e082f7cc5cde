/** A binary COPY sends no types. PostgreSQL would take an integer's bytes for a float's, or a clock's time for UTC. */
import { Refused } from "../errors.ts";
import type { CopyColumn } from "./batch.ts";
import type { Database } from "./session.ts";

/** A domain stores what its base type does. */
const TYPES = `
  WITH RECURSIVE columns AS (
    SELECT attname, atttypid AS type, atttypmod AS modifier FROM pg_attribute WHERE attrelid = $1::regclass AND NOT attisdropped
    UNION ALL SELECT attname, typbasetype, typtypmod FROM columns JOIN pg_type ON oid = type AND typtype = 'd')
  SELECT attname AS name, format_type(type, modifier) AS type FROM columns JOIN pg_type ON oid = type AND typtype <> 'd'`;

/** The types that store each of ours unchanged, or else refuse the value. The first is the one that we create. */
const FITTING: Record<Exclude<CopyColumn["type"], "decimal">, string[]> = {
  integer: ["integer"],
  bigint: ["bigint"],
  double: ["double precision"],
  numeric: ["numeric"],
  boolean: ["boolean"],
  date: ["date"],
  timestamp: ["timestamp without time zone", "timestamp(6) without time zone"],
  timestamptz: ["timestamp with time zone", "timestamp(6) with time zone"],
  text: ["text", "character varying", "citext"],
  jsonb: ["jsonb"],
};

/** `table` is quoted already. `shownAs` is what its owner knows it by. */
export async function checkColumnTypes(
  database: Database,
  table: string,
  fields: CopyColumn[],
  shownAs: string,
): Promise<void> {
  const { rows } = await database.query(TYPES, [table]);
  const types = new Map<string, string>(rows.map(({ name, type }) => [name, type]));
  for (const field of fields) {
    const found = types.get(field.name);
    if (found && fits(field, found)) continue;
    const wanted = field.type === "decimal" ? "numeric" : FITTING[field.type][0];
    throw new Refused(
      `The column ${field.name} of ${shownAs} ${found ? `has become ${found}` : "is gone"}, and dropoff writes it as ${wanted}. ` +
        "Change it back and run `dropoff retry`. A view or a generated column can give it another name or type.",
    );
  }
}

function fits({ type, scale = 2 }: CopyColumn, found: string): boolean {
  if (type === "decimal")
    return found === "numeric" || Number(/^numeric\(\d+,(\d+)\)$/.exec(found)?.[1]) >= scale;
  // Without an extension's schema, or a limit on length.
  return FITTING[type].includes(type === "text" ? found.replace(/^.*\.|\(\d+\)$/g, "") : found);
}
