import type { Database } from "../../warehouse/connect.ts";

/** How a file's rows compare with the rest, at the time it is loaded. */
export interface Copies {
  /** Rows that equal an earlier row of the same file. */
  repeated: number;
  /** Incidents that another file has too, and one such file. */
  shared: number;
  sharedWith: string | null;
}

/**
 * Adds to `incident_counts`, or takes from it, the difference that the rows of `key` make. That costs
 * time in proportion to the file, not to the table. As in the view `incidents`, an incident counts under
 * the first of its spellings, so a copy may move it from one spelling to another.
 */
export async function count(database: Database, key: string, sign: 1 | -1): Promise<Copies> {
  const { rows } = await database.query(
    `WITH own AS (
       SELECT fingerprint, service_key, year, min(service COLLATE "C") AS service, count(*) AS copies
       FROM incident_rows
       WHERE source_key = $1
       GROUP BY fingerprint, service_key, year
     ), compared AS (
       SELECT own.service_key, own.service, own.year,
              other.service AS other_service, min(other.source_key) AS other_key,
              count(*) AS incidents, sum(own.copies - 1) AS repeated
       FROM own
       LEFT JOIN LATERAL (
         SELECT service COLLATE "C", source_key
         FROM incident_rows
         WHERE fingerprint = own.fingerprint AND source_key <> $1
         ORDER BY 1
         LIMIT 1
       ) AS other ON true
       GROUP BY 1, 2, 3, 4
     ), changes AS (
       SELECT service_key, least(service, other_service) AS service, year, incidents FROM compared
       UNION ALL
       SELECT service_key, other_service, year, -incidents FROM compared WHERE other_service IS NOT NULL
     ), applied AS (
       INSERT INTO incident_counts AS counts
       SELECT service_key, service, year, $2::integer * sum(incidents) FROM changes GROUP BY 1, 2, 3
       ON CONFLICT (service_key, service, year) DO UPDATE SET incidents = counts.incidents + excluded.incidents
       RETURNING incidents
     )
     SELECT coalesce(sum(repeated), 0)::integer AS repeated,
            coalesce(sum(incidents) FILTER (WHERE other_key IS NOT NULL), 0)::integer AS shared,
            min(other_key) AS "sharedWith",
            EXISTS (SELECT FROM applied WHERE incidents = 0) AS "leavesZeros"
     FROM compared`,
    [key, sign],
  );
  const { leavesZeros, ...copies } = rows[0];
  if (leavesZeros) await database.query("DELETE FROM incident_counts WHERE incidents = 0");
  return copies;
}
