import { inDatabase, type Output, parquetOutputs } from "../../runtime/places.ts";
import { hasRows } from "./has-rows.ts";
import { INCIDENTS } from "./keys.ts";

const INCIDENT_FILES = `
  SELECT name FROM unnest($1::text[]) AS name
  WHERE ${hasRows("name")}
    AND EXISTS (SELECT FROM incident_counts)`;

export const outputs: Output[] = [
  { drop: "incidents", step: "incidents", ...inDatabase("incident_rows", INCIDENT_FILES) },
  ...parquetOutputs("incidents", "incidents", INCIDENTS),
];
