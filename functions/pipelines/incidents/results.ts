import type { Database } from "../../warehouse/connect.ts";

export interface IncidentResults {
  /** Most first. */
  by_service: { service: string; incidents: number }[];
  /** At most two. On a tie, the later year. */
  top_years: { year: number; incidents: number }[];
}

/** One statement, so that both results are of the same moment. */
export async function readIncidentResults(database: Database): Promise<IncidentResults> {
  const { rows } = await database.query(`
    SELECT (SELECT coalesce(json_agg(s), '[]') FROM incidents_by_service AS s) AS by_service,
           (SELECT coalesce(json_agg(y), '[]') FROM incident_top_years AS y) AS top_years`);
  return rows[0];
}
