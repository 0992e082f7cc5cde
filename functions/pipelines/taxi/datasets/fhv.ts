import { type Dataset, ZONE_KEY } from "./dataset.ts";

/** For-hire vehicles: liveries, black cars and limousines. Until 2019-01, also Uber and Lyft. */
export const fhv: Dataset = {
  name: "fhv",
  firstMonth: "2015-01",
  table: "fact_fhv_trips",
  marks: ["affiliated_base_number"],
  columns: [
    {
      name: "dispatching_base_num",
      type: "text",
      // The CSV months of 2018 have both, and leave the usual one empty.
      preferred: ["dispatching_base_number"],
      isIdentifier: true,
      required: true,
    },
    { name: "pickup_datetime", type: "timestamp", aliases: ["pickup_date"], role: "pickup", required: true },
    { name: "dropoff_datetime", type: "timestamp", role: "dropoff" },
    {
      name: "pu_location_id",
      type: "integer",
      aliases: ["pickup_location_id", "location_id"],
      references: ZONE_KEY,
    },
    { name: "do_location_id", type: "integer", aliases: ["dropoff_location_id"], references: ZONE_KEY },
    { name: "sr_flag", type: "integer" },
    { name: "affiliated_base_number", type: "text", aliases: ["affiliated_base_num"], isIdentifier: true },
  ],
  // Zones are often empty, and the first years have no drop-off. Neither makes a trip wrong.
  rules: {
    no_base: "dispatching_base_num IS NULL",
    bad_times: "pickup_datetime IS NULL OR (dropoff_datetime <= pickup_datetime) IS TRUE",
    too_long: "(dropoff_datetime > pickup_datetime + INTERVAL 24 HOURS) IS TRUE",
  },
};
