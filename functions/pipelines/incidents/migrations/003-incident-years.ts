export const incidentYears = `
  -- An incident that is dated by its year alone has no date.
  ALTER TABLE incident_rows ALTER date DROP NOT NULL, ADD year integer;
  UPDATE incident_rows SET year = date_part('year', date);

  CREATE OR REPLACE VIEW incidents AS
  SELECT DISTINCT ON (fingerprint)
    id, title, description, service, service_key, date, time, source_key, source_row, source_line, year
  FROM incident_rows
  ORDER BY fingerprint, service COLLATE "C", source_key COLLATE "C", source_row;

  -- Also stops a function of the release before, should one still be at work, from adding rows without it.
  ALTER TABLE incident_rows ALTER year SET NOT NULL;
`;
