import { type Dataset, DOLLARS, MILES, ZONE_KEY } from "./dataset.ts";

/** High-volume for-hire services: Uber, Lyft, Via and Juno. */
export const fhvhv: Dataset = {
  name: "fhvhv",
  firstMonth: "2019-02",
  table: "fact_fhvhv_trips",
  marks: ["hvfhs_license_num"],
  columns: [
    { name: "hvfhs_license_num", type: "text", isIdentifier: true, required: true },
    { name: "dispatching_base_num", type: "text", isIdentifier: true },
    { name: "originating_base_num", type: "text", isIdentifier: true },
    { name: "request_datetime", type: "timestamp" },
    { name: "on_scene_datetime", type: "timestamp" },
    { name: "pickup_datetime", type: "timestamp", role: "pickup", required: true },
    { name: "dropoff_datetime", type: "timestamp", role: "dropoff", required: true },
    { name: "pu_location_id", type: "integer", aliases: ["pickup_location_id"], references: ZONE_KEY },
    { name: "do_location_id", type: "integer", aliases: ["dropoff_location_id"], references: ZONE_KEY },
    { name: "trip_miles", type: "decimal", scale: 3, units: MILES },
    { name: "trip_time", type: "integer", units: ["s", "sec", "seconds"] },
    { name: "base_passenger_fare", type: "decimal", units: DOLLARS },
    { name: "tolls", type: "decimal", units: DOLLARS },
    { name: "bcf", type: "decimal", units: DOLLARS },
    { name: "sales_tax", type: "decimal", units: DOLLARS },
    { name: "congestion_surcharge", type: "decimal", units: DOLLARS },
    { name: "airport_fee", type: "decimal", units: DOLLARS },
    { name: "tips", type: "decimal", units: DOLLARS },
    { name: "driver_pay", type: "decimal", units: DOLLARS },
    { name: "shared_request_flag", type: "boolean" },
    { name: "shared_match_flag", type: "boolean" },
    { name: "access_a_ride_flag", type: "boolean" },
    { name: "wav_request_flag", type: "boolean" },
    { name: "wav_match_flag", type: "boolean" },
    { name: "cbd_congestion_fee", type: "decimal", units: DOLLARS },
  ],
  // The former CSV months have neither miles nor fares, so a null passes those rules.
  rules: {
    no_distance: "(trip_miles <= 0) IS TRUE",
    negative_fare: "(base_passenger_fare < 0 OR driver_pay < 0) IS TRUE",
    bad_times: "(dropoff_datetime > pickup_datetime) IS NOT TRUE",
  },
};
