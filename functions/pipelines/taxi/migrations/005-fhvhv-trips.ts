export const fhvhvTrips = `
CREATE TABLE fact_fhvhv_trips (
  hvfhs_license_num    text,
  dispatching_base_num text,
  originating_base_num text,
  request_datetime     timestamp,
  on_scene_datetime    timestamp,
  pickup_datetime      timestamp,
  dropoff_datetime     timestamp,
  pu_location_id       integer REFERENCES dim_location,
  do_location_id       integer REFERENCES dim_location,
  trip_miles           numeric(11,3),
  trip_time            integer,
  base_passenger_fare  numeric(10,2),
  tolls                numeric(10,2),
  bcf                  numeric(10,2),
  sales_tax            numeric(10,2),
  congestion_surcharge numeric(10,2),
  airport_fee          numeric(10,2),
  tips                 numeric(10,2),
  driver_pay           numeric(10,2),
  shared_request_flag  boolean,
  shared_match_flag    boolean,
  access_a_ride_flag   boolean,
  wav_request_flag     boolean,
  wav_match_flag       boolean,
  cbd_congestion_fee   numeric(10,2),
  taxi_type            text NOT NULL,
  source_month         date NOT NULL,
  source_row           integer NOT NULL
) PARTITION BY LIST (source_month);

CREATE INDEX fact_fhvhv_trips_pickup ON fact_fhvhv_trips (pickup_datetime);
`;
