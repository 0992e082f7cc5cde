import { dirname } from "node:path";
import { literal } from "../../../duckdb/quote.ts";
import { type Duck, withDuck } from "../../../duckdb/session.ts";
import { RAW } from "../datasets/keys.ts";
import { monthOf } from "../datasets/months.ts";
import { SAMPLE_CITY } from "./zones.ts";

export interface MonthOptions {
  rows: number;
  /** Another seed gives other trips. */
  seed?: number;
  /** Today's, or that of 2009: other names, times and codes as text, and coordinates in place of zones. */
  layout?: "today" | "2009";
  rowGroupRows?: number;
}

/** Writes a made-up month in TLC's layout. `name` is such as `yellow_tripdata_2025-01.parquet`. */
export function generateMonth(path: string, name: string, options: MonthOptions): Promise<void> {
  const { dataset, month } = monthOf(RAW + name);
  const { rows, seed = 0, layout = "today", rowGroupRows = 1_048_576 } = options;
  const columns = layout === "2009" ? LAYOUT_2009 : TODAYS_LAYOUTS[dataset.name];
  const work = async (duck: Duck): Promise<void> => {
    // A number in [0, 1) that depends only on the row, on what it is for, and on the seed.
    await duck.run(`CREATE MACRO dice(i, purpose) AS
      (hash(hash(i), purpose || ${literal(`${name} ${seed}`)}) % 1000003) / 1000003`);
    await duck.run(`COPY (SELECT ${columns} FROM (${trips(month, rows)})) TO ${literal(path)}
      (FORMAT parquet, COMPRESSION zstd, ROW_GROUP_SIZE ${rowGroupRows})`);
  };
  return withDuck(dirname(path), work, {});
}

/** The shares follow yellow 2025: about a quarter Flex Fare, a few refunds, a vendor whose trips take no time. */
function trips(month: string, rows: number): string {
  const first = `TIMESTAMP '${month}-01'`;
  return `
    SELECT i,
      dice(i, 'flex') < 0.238 AS flex,
      CASE WHEN dice(i, 'vendor') < 0.2 THEN 1 WHEN dice(i, 'vendor') < 0.985 THEN 2
        WHEN dice(i, 'vendor') < 0.987 THEN 6 ELSE 7 END AS vendor,
      ${first} + to_seconds((i * 86400 * day(last_day(${first})) // ${rows} + 1800 * dice(i, 'pickup'))::BIGINT)
        - to_days(if(dice(i, 'stray') < 0.00001, 4000, 0)) AS pickup,
      if(dice(i, 'still') < 0.028, 0, round(0.3 + 1.6 * pow(-ln(1 - dice(i, 'miles')), 1.6), 2)) AS miles,
      pickup + to_seconds(if(vendor = 7, 0, 120 + miles * 200 + 400 * dice(i, 'traffic'))::BIGINT) AS dropoff,
      CASE WHEN dice(i, 'riders') < 0.007 THEN 0 ELSE 1 + floor(5.5 * pow(dice(i, 'riders'), 7))::INTEGER END AS riders,
      CASE WHEN dice(i, 'rate') < 0.93 THEN 1 WHEN dice(i, 'rate') < 0.97 THEN 2
        WHEN dice(i, 'rate') < 0.985 THEN 5 ELSE 99 END AS rate,
      CASE WHEN flex THEN 0 WHEN dice(i, 'pay') < 0.84 THEN 1 WHEN dice(i, 'pay') < 0.965 THEN 2
        WHEN dice(i, 'pay') < 0.975 THEN 3 ELSE 4 END AS payment,
      1 + (floor(263 * pow(dice(i, 'from'), 3))::INTEGER * 97 + 131) % 263 AS origin,
      1 + (floor(263 * pow(dice(i, 'to'), 2.5))::INTEGER * 97 + 131) % 263 AS destination,
      if(payment = 4 AND dice(i, 'refund') < 0.7, -1, 1)::DOUBLE AS sign,
      sign * round(3 + 0.7 * round(miles * 6 + 6 * dice(i, 'traffic')), 2) AS fare,
      sign * [0, 0, 1, 2.5, 3.25][1 + floor(5 * dice(i, 'extra'))::INTEGER] AS extra,
      if(payment = 1, round(fare * (0.1 + 0.05 * floor(5 * dice(i, 'tip'))), 2), 0) AS tip,
      if(miles > 8, sign * 6.94, 0) AS tolls,
      round(fare + extra + tip + tolls + sign * 4.75, 2) AS total
    FROM range(${rows}) AS numbers(i)`;
}

function taxiLayout(prefix: string): string {
  return `
    vendor AS VendorID, pickup AS ${prefix}_pickup_datetime, dropoff AS ${prefix}_dropoff_datetime,
    if(flex, NULL, riders)::BIGINT AS passenger_count, miles AS trip_distance, if(flex, NULL, rate)::BIGINT AS RatecodeID,
    if(flex, NULL, if(dice(i, 'stored') < 0.003, 'Y', 'N')) AS store_and_fwd_flag,
    origin AS PULocationID, destination AS DOLocationID, payment::BIGINT AS payment_type,
    fare AS fare_amount, extra, sign * 0.5 AS mta_tax, tip AS tip_amount, tolls AS tolls_amount,
    sign AS improvement_surcharge, total AS total_amount, if(flex, NULL, sign * 2.5) AS congestion_surcharge,
    if(flex, NULL, if(rate = 2, 1.75, 0))::DOUBLE AS Airport_fee, sign * 0.75 AS cbd_congestion_fee`;
}

const BASE = "'B0' || (2000 + floor(900 * pow(dice(i, 'base'), 4))::INTEGER)";
const flag = (purpose: string, share: number): string => `if(dice(i, '${purpose}') < ${share}, 'Y', 'N')`;

const TODAYS_LAYOUTS: Record<string, string> = {
  yellow: taxiLayout("tpep"),
  green: taxiLayout("lpep"),
  fhv: `
    ${BASE} AS dispatching_base_num, pickup AS pickup_datetime, dropoff AS dropOff_datetime,
    if(dice(i, 'told') < 0.7, NULL, origin)::DOUBLE AS PUlocationID, destination::DOUBLE AS DOlocationID,
    NULL::INTEGER AS SR_Flag, ${BASE} AS Affiliated_base_number`,
  fhvhv: `
    if(flex, 'HV0005', 'HV0003') AS hvfhs_license_num, ${BASE} AS dispatching_base_num,
    if(flex, NULL, ${BASE}) AS originating_base_num,
    pickup - to_seconds((120 + 600 * dice(i, 'request'))::BIGINT) AS request_datetime,
    if(flex, NULL, pickup - to_seconds((120 * dice(i, 'scene'))::BIGINT)) AS on_scene_datetime,
    pickup AS pickup_datetime, dropoff AS dropoff_datetime, origin AS PULocationID, destination AS DOLocationID,
    if(flex, round(miles * 1.013, 3), miles) AS trip_miles, date_diff('second', pickup, dropoff) AS trip_time,
    round(fare * (1 + dice(i, 'surge')), 2) AS base_passenger_fare, tolls, round(fare * 0.03, 2) AS bcf,
    round(fare * 0.08875, 2) AS sales_tax, 2.75::DOUBLE AS congestion_surcharge,
    if(rate = 2, 2.5, 0)::DOUBLE AS airport_fee, tip AS tips, round(fare * (0.6 + dice(i, 'pay share')), 2) AS driver_pay,
    ${flag("shared", 0.04)} AS shared_request_flag, ${flag("shared", 0.02)} AS shared_match_flag,
    if(flex, 'N', ' ') AS access_a_ride_flag, ${flag("wav", 0.003)} AS wav_request_flag,
    ${flag("wav", 0.09)} AS wav_match_flag, 1.5::DOUBLE AS cbd_congestion_fee`,
};

const { west, east, south, north } = SAMPLE_CITY;

function place(purpose: string, low: number, high: number): string {
  // Some meters had no fix, and wrote zeros.
  return `if(dice(i, 'fix') < 0.015, 0, round(${low} + ${high - low} * dice(i, '${purpose}'), 6))::DOUBLE`;
}

const LAYOUT_2009 = `
  if(vendor = 1, 'CMT', if(vendor = 2, 'VTS', 'DDS')) AS vendor_name,
  pickup::VARCHAR AS Trip_Pickup_DateTime, dropoff::VARCHAR AS Trip_Dropoff_DateTime,
  riders::BIGINT AS Passenger_Count, miles AS Trip_Distance,
  ${place("from x", west, east)} AS Start_Lon, ${place("from y", south, north)} AS Start_Lat,
  NULL::DOUBLE AS Rate_Code, NULL::DOUBLE AS store_and_forward,
  ${place("to x", west, east)} AS End_Lon, ${place("to y", south, north)} AS End_Lat,
  ['Cash', 'Credit', 'CASH', 'No Charge', 'Dispute'][payment + 1] AS Payment_Type,
  fare AS Fare_Amt, extra AS surcharge, NULL::DOUBLE AS mta_tax, tip AS Tip_Amt, tolls AS Tolls_Amt, total AS Total_Amt`;
