import type { Dataset } from "./dataset.ts";

const zone = { table: "dim_location", column: "location_id", reason: "unknown_location" };

export const yellow: Dataset = {
  name: "yellow",
  firstMonth: "2009-01",
  columns: [
    {
      name: "vendor_id",
      type: "integer",
      aliases: ["vendor_name"],
      codes: { CMT: 1, VTS: 2, DDS: 3 },
      references: { table: "dim_vendor", column: "vendor_id", reason: "unknown_vendor" },
    },
    {
      name: "tpep_pickup_datetime",
      type: "timestamp",
      aliases: ["lpep_pickup_datetime", "pickup_datetime", "trip_pickup_datetime"],
      required: true,
    },
    {
      name: "tpep_dropoff_datetime",
      type: "timestamp",
      aliases: ["lpep_dropoff_datetime", "dropoff_datetime", "trip_dropoff_datetime"],
      required: true,
    },
    { name: "passenger_count", type: "integer" },
    { name: "trip_distance", type: "decimal" },
    {
      name: "rate_code_id",
      type: "integer",
      aliases: ["rate_code"],
      references: { table: "dim_rate_code", column: "rate_code_id", reason: "unknown_rate_code" },
    },
    { name: "store_and_fwd_flag", type: "boolean", aliases: ["store_and_forward"] },
    {
      name: "pu_location_id",
      type: "integer",
      aliases: ["pickup_location_id"],
      coordinates: {
        longitude: ["pickup_longitude", "start_lon"],
        latitude: ["pickup_latitude", "start_lat"],
      },
      references: zone,
    },
    {
      name: "do_location_id",
      type: "integer",
      aliases: ["dropoff_location_id"],
      coordinates: { longitude: ["dropoff_longitude", "end_lon"], latitude: ["dropoff_latitude", "end_lat"] },
      references: zone,
    },
    {
      name: "payment_type_id",
      type: "integer",
      aliases: ["payment_type"],
      // biome-ignore format: a line per code
      codes: {
        CRD: 1, CRE: 1, CREDIT: 1,
        CSH: 2, CAS: 2, CASH: 2,
        NOC: 3, NO: 3, "NO CHARGE": 3,
        DIS: 4, DISPUTE: 4,
        UNK: 5, NA: 5,
      },
      references: { table: "dim_payment_type", column: "payment_type_id", reason: "unknown_payment_type" },
    },
    { name: "fare_amount", type: "decimal", aliases: ["fare_amt"] },
    { name: "extra", type: "decimal", aliases: ["surcharge"] },
    { name: "mta_tax", type: "decimal" },
    { name: "tip_amount", type: "decimal", aliases: ["tip_amt"] },
    { name: "tolls_amount", type: "decimal", aliases: ["tolls_amt"] },
    { name: "improvement_surcharge", type: "decimal" },
    { name: "total_amount", type: "decimal", aliases: ["total_amt"], required: true },
    { name: "congestion_surcharge", type: "decimal" },
    { name: "airport_fee", type: "decimal" },
    { name: "cbd_congestion_fee", type: "decimal" },
    { name: "request_source", type: "text" },
  ],
  rules: {
    no_distance: "trip_distance IS NULL OR trip_distance <= 0",
    no_passengers: "passenger_count IS NOT NULL AND passenger_count <= 0",
    passengers_unknown: "passenger_count IS NULL",
    negative_total: "total_amount IS NULL OR total_amount < 0",
    bad_times: "(tpep_dropoff_datetime > tpep_pickup_datetime) IS NOT TRUE",
  },
};
