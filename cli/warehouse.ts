import pg from "pg";
import { withDatabaseForUser } from "../functions/warehouse/connect.ts";
import { type Rows, wholeNumber } from "./rows.ts";

const { BOOL, INT2, INT4, INT8, FLOAT4, FLOAT8, JSON: JSON_TEXT, JSONB } = pg.types.builtins;
const ARRAY_OF = { bool: 1000, int2: 1005, int4: 1007, text: 1009 };
const PARSED: number[] = [BOOL, INT2, INT4, JSON_TEXT, JSONB, ...Object.values(ARRAY_OF)];

/** All else stays PostgreSQL's own text: `numeric` keeps its digits, and no time moves to the host's zone. */
export function getTypeParser(oid: number): (text: string) => unknown {
  if (oid === INT8) return wholeNumber;
  if (oid === FLOAT4 || oid === FLOAT8)
    return (text) => (Number.isFinite(Number(text)) ? Number(text) : text);
  return PARSED.includes(oid) ? pg.types.getTypeParser(oid) : String;
}

/** For a small result. Of several statements, the last one's rows are returned. */
export function queryWarehouse(text: string): Promise<Rows> {
  return withDatabaseForUser(async (database) => {
    const types = { getTypeParser } as pg.CustomTypesConfig;
    const last = [await database.query({ text, rowMode: "array", types })].flat().at(-1);
    return { columns: last?.fields.map((field) => field.name) ?? [], rows: last?.rows ?? [] };
  });
}
