import type { Dataset } from "./dataset.ts";

const zone = { table: "dim_location", column: "location_id", reason: "unknown_location" };

export const DOLLARS = ["$", "usd", "us$", "dollars"];

export const yellow: Dataset = {
  name: "yellow",
  firstMonth: "2009-01",
  marks: ["tpep_pickup_datetime"],
  columns: [
    {
      name: "vendor_id",
      type: "integer",
      aliases: ["vendor_name"],
      // biome-ignore format: a line per code
      codes: {
        CMT: 1, "CREATIVE MOBILE TECHNOLOGIES": 1, "CREATIVE MOBILE TECHNOLOGIES, LLC": 1,
        VTS: 2, "CURB MOBILITY": 2, "CURB MOBILITY, LLC": 2, "VERIFONE INC.": 2, "VERIFONE INC": 2, VERIFONE: 2,
        DDS: 3, "DIGITAL DISPATCH SYSTEMS": 3,
        "VENDOR 4": 4,
        "VENDOR 5": 5,
        "MYLE TECHNOLOGIES": 6, "MYLE TECHNOLOGIES INC": 6,
        HELIX: 7,
      },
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
    { name: "passenger_count", type: "integer", units: ["#"] },
    { name: "trip_distance", type: "decimal", units: ["mi", "mile", "miles"] },
    {
      name: "rate_code_id",
      type: "integer",
      aliases: ["rate_code", "rate_description"],
      codes: {
        "STANDARD RATE": 1,
        JFK: 2,
        NEWARK: 3,
        "NASSAU OR WESTCHESTER": 4,
        "NEGOTIATED FARE": 5,
        "GROUP RIDE": 6,
        UNKNOWN: 99,
        "NULL/UNKNOWN": 99,
      },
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
      aliases: ["payment_type", "payment_name"],
      // biome-ignore format: a line per code
      codes: {
        "FLEX FARE": 0, "FLEX FARE TRIP": 0,
        CRD: 1, CRE: 1, CREDIT: 1, "CREDIT CARD": 1,
        CSH: 2, CAS: 2, CASH: 2,
        NOC: 3, NO: 3, "NO CHARGE": 3,
        DIS: 4, DISPUTE: 4,
        UNK: 5, NA: 5, UNKNOWN: 5,
        VOIDED: 6, "VOIDED TRIP": 6,
      },
      references: { table: "dim_payment_type", column: "payment_type_id", reason: "unknown_payment_type" },
    },
    { name: "fare_amount", type: "decimal", units: DOLLARS, aliases: ["fare_amt"] },
    { name: "extra", type: "decimal", units: DOLLARS, aliases: ["surcharge"] },
    { name: "mta_tax", type: "decimal", units: DOLLARS },
    { name: "tip_amount", type: "decimal", units: DOLLARS, aliases: ["tip_amt"] },
    { name: "tolls_amount", type: "decimal", units: DOLLARS, aliases: ["tolls_amt"] },
    { name: "improvement_surcharge", type: "decimal", units: DOLLARS },
    { name: "total_amount", type: "decimal", units: DOLLARS, aliases: ["total_amt"], required: true },
    { name: "congestion_surcharge", type: "decimal", units: DOLLARS },
    { name: "airport_fee", type: "decimal", units: DOLLARS },
    { name: "cbd_congestion_fee", type: "decimal", units: DOLLARS },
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
