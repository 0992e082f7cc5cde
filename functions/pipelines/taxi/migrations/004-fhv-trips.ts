export const fhvTrips = `
CREATE TABLE fact_fhv_trips (
  dispatching_base_num   text,
  pickup_datetime        timestamp,
  dropoff_datetime       timestamp,
  pu_location_id         integer REFERENCES dim_location,
  do_location_id         integer REFERENCES dim_location,
  sr_flag                integer,
  affiliated_base_number text,
  taxi_type              text NOT NULL,
  source_month           date NOT NULL,
  source_row             integer NOT NULL
) PARTITION BY LIST (source_month);

CREATE INDEX fact_fhv_trips_pickup ON fact_fhv_trips (pickup_datetime);
`;
