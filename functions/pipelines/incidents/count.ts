import pg from "pg";
import type { Database } from "../../warehouse/connect.ts";

/** How a file's rows compare with the rest, at the time it is loaded. */
export interface Copies {
  /** Rows that equal an earlier row of the same file. */
  repeated: number;
  /** Incidents that another file has too, and one such file. */
  shared: number;
  sharedWith: string | null;
}

/** A way to compare each incident of a file with all its copies. */
interface Comparison {
  /** `key` is SQL. */
  query(key: string): string;
  /** No statistics know of rows that are not committed, so the planner takes a million for a few, and must be told. */
  planning: Record<string, string>;
}

/** For fewer rows, the choice would cost more than it can save. */
const FEWEST_SCANNED_ROWS = 5000;
/** A look-up costs as much as scanning this many rows. */
const LOOK_UP_ROWS = 2.5;

/** What a setting rules out counts as very costly where nothing else will do, and that would set off the compiler. */
const NO_SORTING = { enable_sort: "off", jit: "off" };

const BY_LOOK_UPS: Comparison = {
  // In the order of the index, so that one look-up finds the pages of the last still at hand. Without the OFFSET, the
  // planner would get that order by reading the whole index.
  query: (key) => `
    SELECT incident.*
    FROM (
      SELECT fingerprint FROM (SELECT fingerprint FROM incident_rows WHERE source_key = ${key} OFFSET 0) AS copies
      GROUP BY 1 ORDER BY 1) AS own,
      LATERAL (SELECT ${summary(key)} FROM incident_rows WHERE fingerprint = own.fingerprint) AS incident`,
  planning: { ...NO_SORTING, enable_seqscan: "off", enable_bitmapscan: "off" },
};

const BY_ONE_SCAN: Comparison = {
  query: (key) => `SELECT ${summary(key)} FROM incident_rows GROUP BY fingerprint`,
  planning: { ...NO_SORTING, enable_indexscan: "off", work_mem: "'32MB'" },
};

/** Sums up the copies of one incident. They all have one `service_key` and one `year`. */
function summary(key: string): string {
  return `
    min(service_key) AS service_key, min(year) AS year, min(service COLLATE "C") AS service,
    min(service COLLATE "C") FILTER (WHERE source_key <> ${key}) AS other_service,
    min(source_key) FILTER (WHERE source_key <> ${key}) AS other_key,
    count(*) FILTER (WHERE source_key = ${key}) AS copies`;
}

/**
 * Adds to `incident_counts`, or takes from it, the difference that the `rows` of `key` make. That costs
 * time in proportion to the file, not to the table. As in the view `incidents`, an incident counts under
 * the first of its spellings, so a copy may move it from one spelling to another.
 */
export async function count(database: Database, key: string, rows: number, sign: 1 | -1): Promise<Copies> {
  const { query, planning } = await quickerComparison(database, rows);
  const { leavesZeros, ...copies } = await firstRow<Copies & { leavesZeros: boolean }>(
    database,
    planning,
    `WITH compared AS (
       SELECT service_key, service, year, other_service, min(other_key) AS other_key,
              count(*) AS incidents, sum(copies - 1) AS repeated
       FROM (${query(pg.escapeLiteral(key))}) AS incidents
       WHERE copies > 0
       GROUP BY 1, 2, 3, 4
     ), changes AS (
       SELECT service_key, service, year, incidents FROM compared
       UNION ALL
       SELECT service_key, other_service, year, -incidents FROM compared WHERE other_service IS NOT NULL
     ), applied AS (
       INSERT INTO incident_counts AS counts
       SELECT service_key, service, year, ${sign} * sum(incidents) FROM changes GROUP BY 1, 2, 3
       ON CONFLICT (service_key, service, year) DO UPDATE SET incidents = counts.incidents + excluded.incidents
       RETURNING incidents
     )
     SELECT coalesce(sum(repeated), 0)::integer AS repeated,
            coalesce(sum(incidents) FILTER (WHERE other_key IS NOT NULL), 0)::integer AS shared,
            min(other_key) AS "sharedWith",
            EXISTS (SELECT FROM applied WHERE incidents = 0) AS "leavesZeros"
     FROM compared`,
  );
  if (leavesZeros) await database.query("DELETE FROM incident_counts WHERE incidents = 0");
  return copies;
}

/** Both give the same answer. */
async function quickerComparison(database: Database, rows: number): Promise<Comparison> {
  if (rows < FEWEST_SCANNED_ROWS) return BY_LOOK_UPS;
  const counted = await database.query("SELECT sum(incidents) AS incidents FROM incident_counts");
  return Number(counted.rows[0].incidents) < rows * LOOK_UP_ROWS ? BY_ONE_SCAN : BY_LOOK_UPS;
}

/** The settings hold for this query alone. Under them, a later check of an owner's foreign key might scan for each row. */
async function firstRow<Row>(
  database: Database,
  settings: Record<string, string>,
  sql: string,
): Promise<Row> {
  const before = Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${value}`);
  const after = Object.keys(settings).map((name) => `SET LOCAL ${name} = DEFAULT`);
  const results = [await database.query([...before, sql, ...after].join(";\n"))].flat();
  return results[before.length]?.rows[0];
}
