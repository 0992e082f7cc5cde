export const incidents = `
  -- Every kept row of every file, copies included, so that a copy counts once the other is deleted.
  CREATE TABLE incident_rows (
    id text NOT NULL,
    title text NOT NULL,
    description text NOT NULL,
    service text NOT NULL,
    service_key text NOT NULL,
    date date NOT NULL,
    time time,
    fingerprint uuid NOT NULL,
    source_key text NOT NULL,
    source_row integer NOT NULL,
    source_line integer NOT NULL
  );
  CREATE INDEX ON incident_rows (source_key);
  CREATE INDEX ON incident_rows (fingerprint);

  -- One row for each incident. Which copy stands for it does not depend on the order of arrival.
  CREATE VIEW incidents AS
  SELECT DISTINCT ON (fingerprint)
    id, title, description, service, service_key, date, time, source_key, source_row, source_line
  FROM incident_rows
  ORDER BY fingerprint, service COLLATE "C", source_key COLLATE "C", source_row;

  -- The view above, counted. It changes with incident_rows, so the results never scan those.
  CREATE TABLE incident_counts (
    service_key text,
    service text,
    year integer,
    incidents integer NOT NULL,
    PRIMARY KEY (service_key, service, year)
  );

  CREATE VIEW incidents_by_service AS
  WITH spellings AS (
    SELECT service_key, service, sum(incidents) AS incidents
    FROM incident_counts
    GROUP BY service_key, service
  )
  SELECT
    -- On a tie, Urgences comes before urgences, and both before URGENCES.
    (array_agg(service ORDER BY incidents DESC, service !~ '[a-z]', service COLLATE "C"))[1] AS service,
    sum(incidents)::integer AS incidents
  FROM spellings
  GROUP BY service_key
  ORDER BY 2 DESC, service_key COLLATE "C";

  CREATE VIEW incident_top_years AS
  SELECT year, sum(incidents)::integer AS incidents
  FROM incident_counts
  GROUP BY year
  ORDER BY 2 DESC, year DESC
  LIMIT 2;
`;
