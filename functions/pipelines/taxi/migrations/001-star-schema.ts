export const starSchema = `
CREATE TABLE dim_vendor (vendor_id integer PRIMARY KEY, vendor_name text NOT NULL);
INSERT INTO dim_vendor VALUES
  (1, 'Creative Mobile Technologies'), (2, 'Curb Mobility'), (3, 'Digital Dispatch Systems'),
  (4, 'Vendor 4'), (5, 'Vendor 5'), (6, 'Myle Technologies'), (7, 'Helix');

CREATE TABLE dim_rate_code (rate_code_id integer PRIMARY KEY, rate_description text NOT NULL);
INSERT INTO dim_rate_code VALUES
  (1, 'Standard rate'), (2, 'JFK'), (3, 'Newark'), (4, 'Nassau or Westchester'),
  (5, 'Negotiated fare'), (6, 'Group ride'), (99, 'Unknown');

CREATE TABLE dim_payment_type (payment_type_id integer PRIMARY KEY, payment_name text NOT NULL);
INSERT INTO dim_payment_type VALUES
  (0, 'Flex Fare'), (1, 'Credit card'), (2, 'Cash'), (3, 'No charge'),
  (4, 'Dispute'), (5, 'Unknown'), (6, 'Voided');

-- The names come with the zone lookup.
CREATE TABLE dim_location (location_id integer PRIMARY KEY, borough text, zone text, service_zone text);
INSERT INTO dim_location SELECT generate_series(1, 265);

CREATE TABLE fact_trips (
  vendor_id             integer REFERENCES dim_vendor,
  tpep_pickup_datetime  timestamp,
  tpep_dropoff_datetime timestamp,
  passenger_count       integer,
  trip_distance         numeric(10,2),
  rate_code_id          integer REFERENCES dim_rate_code,
  store_and_fwd_flag    boolean,
  pu_location_id        integer REFERENCES dim_location,
  do_location_id        integer REFERENCES dim_location,
  payment_type_id       integer REFERENCES dim_payment_type,
  fare_amount           numeric(10,2),
  extra                 numeric(10,2),
  mta_tax               numeric(10,2),
  tip_amount            numeric(10,2),
  tolls_amount          numeric(10,2),
  improvement_surcharge numeric(10,2),
  total_amount          numeric(10,2),
  congestion_surcharge  numeric(10,2),
  airport_fee           numeric(10,2),
  cbd_congestion_fee    numeric(10,2),
  request_source        text,
  ehail_fee             numeric(10,2),
  trip_type             integer,
  taxi_type             text NOT NULL,
  source_month          date NOT NULL,
  source_row            integer NOT NULL
) PARTITION BY LIST (taxi_type);

-- A B-tree and not BRIN, because the older months are not in time order.
CREATE INDEX fact_trips_pickup ON fact_trips (tpep_pickup_datetime);

CREATE TABLE fact_trips_yellow PARTITION OF fact_trips FOR VALUES IN ('yellow') PARTITION BY LIST (source_month);
CREATE TABLE fact_trips_green PARTITION OF fact_trips FOR VALUES IN ('green') PARTITION BY LIST (source_month);

-- Saved with each month, so that overviews need not scan fact_trips.
CREATE TABLE trip_totals (
  taxi_type    text NOT NULL,
  source_month date NOT NULL,
  vendor_id    integer,
  trips        bigint NOT NULL,
  revenue      numeric(18,2) NOT NULL,
  UNIQUE NULLS NOT DISTINCT (taxi_type, source_month, vendor_id)
);
`;
