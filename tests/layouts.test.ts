import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { parquetWriteFile } from "hyparquet-writer";
import { beforeAll, describe, expect, it } from "vitest";
import { writeObject } from "../functions/bucket/objects.ts";
import { queryRows, withDuck } from "../functions/duckdb/session.ts";
import { BadFile } from "../functions/errors.ts";
import { sampleOutlines } from "../functions/pipelines/taxi/sample/zones.ts";
import { withTrips } from "../functions/pipelines/taxi/trips.ts";
import { buildIndex } from "../functions/pipelines/taxi/zones/build.ts";
import { ZONE_INDEX_KEY } from "../functions/pipelines/taxi/zones/keys.ts";
import { encodeIndex } from "../functions/pipelines/taxi/zones/store.ts";
import { useBucket, useFolder } from "./support/services.ts";

const folder = useFolder();
useBucket();
beforeAll(() => writeObject(ZONE_INDEX_KEY, encodeIndex(buildIndex(sampleOutlines()))));

async function parquet(query, options = "") {
  const path = join(folder, "made.parquet");
  await withDuck(folder, (duck) => duck.run(`COPY (${query}) TO '${path}' (FORMAT parquet ${options})`));
  return readFileSync(path);
}

/** Reads `content` as June 2025. */
async function read(content, { extension = "csv", work } = {}) {
  const scratch = mkdtempSync(join(folder, "scratch-"));
  const file = join(scratch, "source");
  writeFileSync(file, await content);
  const collect = async ({ duck, sourceRows, warnings }) => {
    const rows = await queryRows(duck, "FROM trips ORDER BY source_row");
    expect(rows).toHaveLength(sourceRows);
    return { rows, warnings, column: (name) => rows.map((row) => row[name]) };
  };
  return withTrips({ key: `raw/yellow_tripdata_2025-06.${extension}`, file, scratch }, work ?? collect);
}

const PICKUP = "'2025-06-15 14:30:00'";
const DROPOFF = "'2025-06-15 14:45:10'";
const at = (time) => new Date(`${time}Z`);
/** The one trip that every layout below holds. */
// biome-ignore format: a trip in three lines
const TRIP = {
  vendor_id: 2, tpep_pickup_datetime: at("2025-06-15T14:30"), tpep_dropoff_datetime: at("2025-06-15T14:45:10"),
  passenger_count: 3, trip_distance: 2.6, store_and_fwd_flag: true, pu_location_id: 1, do_location_id: 265,
  payment_type_id: 3, fare_amount: 10.1, extra: 0.3, total_amount: 1234.5, source_row: 1, unreadable: null,
};

const of2010 = (rateCode) => `
  SELECT 'VTS' vendor_id, ${PICKUP} pickup_datetime, ${DROPOFF} dropoff_datetime, 3::BIGINT passenger_count,
    2.6::DOUBLE trip_distance, -74.04 pickup_longitude, 40.61 pickup_latitude, ${rateCode} rate_code,
    'Y' store_and_fwd_flag, -75.0 dropoff_longitude, 41.0 dropoff_latitude, 'No ' payment_type,
    10.1::DOUBLE fare_amount, 0.3::DOUBLE surcharge, 1234.5::DOUBLE total_amount`;
const withZones = ({ id = "BIGINT", count = id, time = "TIMESTAMP", money = "DOUBLE", more = "" }) => `
  SELECT 2::${id} VendorID, ${PICKUP}::${time} tpep_pickup_datetime, ${DROPOFF}::${time} tpep_dropoff_datetime,
    3::${count} passenger_count, 2.6::${money} trip_distance, 5::${count} RatecodeID, 'Y' store_and_fwd_flag,
    1::${id} PULocationID, 265::${id} DOLocationID, 3::${id} payment_type, 10.1::${money} fare_amount,
    0.3::${money} extra, 1234.5::${money} total_amount, ${more}`;
const rated = { rate_code_id: 5 };

describe("Parquet", () => {
  it.each([
    [
      "2009",
      `SELECT 'VTS' vendor_name, ${PICKUP} Trip_Pickup_DateTime, ${DROPOFF} Trip_Dropoff_DateTime,
        3::BIGINT Passenger_Count, 2.6::DOUBLE Trip_Distance, -74.04::DOUBLE Start_Lon, 40.61::DOUBLE Start_Lat,
        NULL::DOUBLE Rate_Code, 1::DOUBLE store_and_forward, -75::DOUBLE End_Lon, 41::DOUBLE End_Lat,
        'No Charge' Payment_Type, 10.1::DOUBLE Fare_Amt, 0.3::DOUBLE surcharge, 'NaN'::DOUBLE mta_tax,
        1::DOUBLE Tip_Amt, 2::DOUBLE Tolls_Amt, 1234.5::DOUBLE Total_Amt`,
      { rate_code_id: null, mta_tax: null, tip_amount: 1, tolls_amount: 2, airport_fee: null },
    ],
    ["2010", of2010("'5'"), rated],
    ["2010-02", `${of2010("5::BIGINT")}, 7 __index_level_0__, 8 __index_level_0___1`, rated],
    ["2011", withZones({ more: "NULL::INTEGER airport_fee" }), { ...rated, airport_fee: null }],
    ["2018-07", withZones({ count: "DOUBLE" }), rated],
    ["2023-02", withZones({ id: "INTEGER", more: "1.75::DOUBLE Airport_fee" }), { airport_fee: 1.75 }],
    [
      "2026-06",
      withZones({ more: "0.75 cbd_congestion_fee, 'app' request_source" }),
      { cbd_congestion_fee: 0.75, request_source: "app" },
    ],
    ["a copy by pandas", withZones({ id: "DOUBLE", time: "TIMESTAMP_NS", money: "FLOAT" }), rated],
    ["a copy with unmarked strings", `SELECT COLUMNS(*)::VARCHAR::BLOB FROM (${withZones({})})`, rated],
    [
      "a copy in snake case",
      withZones({}).replace("PULocationID", "pickup_location_id").replace("RatecodeID", "rate_code_id"),
      rated,
    ],
  ])("in the layout of %s gives the same trip", async (_, query, more) => {
    const { rows, warnings } = await read(parquet(query));
    expect(rows).toMatchObject([{ ...TRIP, ...more, source_line: null }]);
    expect(warnings).toEqual([]);
  });

  it("is told by its content, gzipped or not, and names the columns that it leaves out", async () => {
    const odd = `{a: 1, b: [2]} "'); DROP VIEW trips; --", 9 file_row_number`;
    const { rows, warnings } = await read(
      gzipSync(await parquet(`SELECT ${odd}, * FROM (${withZones({})})`)),
    );
    expect(rows).toMatchObject([TRIP]);
    expect(warnings).toEqual([
      `Unknown columns were left out: "'); DROP VIEW trips; --", "file_row_number".`,
    ]);
  });

  it.each([
    ["passenger_count", "1.5::DOUBLE", "1.5"],
    ["VendorID", "3000000000", "3000000000"],
    ["fare_amount", "'inf'::DOUBLE", "inf"],
    ["payment_type", "'Barter'", "Barter"],
    ["store_and_fwd_flag", "'maybe'", "maybe"],
    ["tpep_dropoff_datetime", "'infinity'::TIMESTAMP", "infinity"],
    ["request_source", "'a' || chr(0)", "a\\u0000"],
  ])("marks a row whose %s is %s as unreadable", async (name, value, shown) => {
    const base = withZones({ more: "'app' request_source" });
    const bad = `SELECT * REPLACE (${value} AS ${name}) FROM (${base})`;
    const { column } = await read(parquet(`${bad} UNION ALL ${base}`));
    expect(column("unreadable")).toEqual([`${name}: cannot read "${shown}"`, null]);
    await expect(read(parquet(bad))).rejects.toThrow("No row can be read");
  });

  it.each([
    ["converts times that are really UTC", "2025-07-01 02:00:00+00", "2025-06-30T22:00", "converted"],
    [
      "keeps New York times that are only labelled UTC",
      "2025-06-01 02:00:00+00",
      "2025-06-01T02:00",
      "as they stand",
    ],
  ])("%s, and says so", async (_, stored, time, warning) => {
    for (const type of ["TIMESTAMPTZ", "VARCHAR"]) {
      const query = `SELECT '${stored}'::${type} pickup_datetime, pickup_datetime dropoff_datetime, 1 total_amount`;
      const { rows, warnings } = await read(parquet(query));
      expect(rows).toMatchObject([{ tpep_pickup_datetime: at(time), tpep_dropoff_datetime: at(time) }]);
      expect(warnings).toEqual([expect.stringContaining(warning)]);
    }
  });

  it.each(["DOUBLE", "FLOAT"])(
    "has null for a NaN of the type %s, which its statistics leave out",
    async (type) => {
      const path = join(folder, "nan.parquet");
      const columnData = [
        ...["pickup_datetime", "dropoff_datetime"].map((name) => ({
          name,
          data: [1, 2].map(() => "2025-06-15 14:30:00"),
        })),
        { name: "total_amount", type, data: [Number.NaN, 2] },
        { name: "passenger_count", type, data: [1, Number.NaN] },
      ];
      parquetWriteFile({ filename: path, columnData });
      expect((await read(readFileSync(path))).rows).toMatchObject([
        { total_amount: null, passenger_count: 1, unreadable: null },
        { total_amount: 2, passenger_count: null, unreadable: null },
      ]);
    },
  );

  it("reads times that are stored as Unix times", async () => {
    const { rows } = await read(
      parquet("SELECT 1749997800000 pickup_datetime, 1749997860::DOUBLE dropoff_datetime, 1 total_amount"),
    );
    expect(rows).toMatchObject([
      { tpep_pickup_datetime: at("2025-06-15T10:30"), tpep_dropoff_datetime: at("2025-06-15T10:31") },
    ]);
  });

  it("is blamed for damaged pages, but not for a step's own mistake", async () => {
    const whole = await parquet(withZones({}), ", COMPRESSION zstd");
    await expect(read(Buffer.from(whole).fill(255, 4, 200))).rejects.toThrow("The file is damaged");
    const work = ({ duck }) => duck.run("SELECT nonsense FROM trips");
    await expect(read(whole, { work })).rejects.not.toBeInstanceOf(BadFile);
  });
});

const HEADER =
  "vendor_id,pickup_datetime,dropoff_datetime,passenger_count,trip_distance,store_and_fwd_flag,pickup_longitude," +
  "pickup_latitude,dropoff_longitude,dropoff_latitude,payment_type,fare_amount,surcharge,total_amount";
const LINE = "VTS,2025-06-15 14:30:00,2025-06-15 14:45:10,3,2.6,Y,-74.04,40.61,-75,41,NOC,10.1,.3,1234.5";
const CSV = `${HEADER}\n${LINE}\n`;
const european = CSV.replaceAll(",", ";").replaceAll(".", ",").replace("1234", "1.234");
const american = CSV.replace(/2025-06-15 14(:\d\d:\d\d)/g, "06/15/2025 02$1 PM");
const pickups = (...times) =>
  `pickup_datetime,dropoff_datetime,total_amount\n${times.map((time) => `${time},,1\n`).join("")}`;

describe("CSV", () => {
  it.each([
    ["TLC's quirks", `${HEADER.replaceAll(",", ", ").toUpperCase()} \n\r\n${LINE},,\r\n`, 3],
    ["gzip", gzipSync(CSV), 2],
    ["a byte-order mark, semicolons and decimal commas", `\ufeffsep=;\r\n${european}`, 3],
    ["day-first dates", european.replaceAll("2025-06-15", "15.06.2025"), 2],
    ["AM and PM, and dollars", american.replace("1234.5", '"$1,234.50"'), 2],
    ["PostgreSQL's flags, and DOS's end mark", `${CSV.replace("Y", "t")}\x1a`, 2],
    ["every field quoted", CSV.replace(/[^,\n]+/g, '"$&"'), 2],
    ["UTF-16 and tabs", Buffer.from(`\ufeff${CSV.replaceAll(",", "\t")}`, "utf16le"), 2],
    ["a title and an index", `Trips of June\n\n,${HEADER}\n0,${LINE}`, 4],
  ])("with %s gives the same trip", async (_, content, line) => {
    expect((await read(content)).rows).toMatchObject([{ ...TRIP, source_line: line }]);
  });

  it("rejects a malformed line with its number, and reads the lines around it", async () => {
    const { column } = await read(`${CSV}\n${LINE.replace("Y", "Y,,")}\n"${LINE}\n${LINE}\n`);
    expect(column("source_line")).toEqual([2, 4, 5, 6]);
    expect(column("unreadable")).toEqual([
      null,
      expect.stringContaining("line 4 has 16 fields where the header has 14: VTS,2025"),
      expect.stringContaining("line 5 has a stray quote"),
      null,
    ]);
  });

  it("translates every old code, and takes blanks for null", async () => {
    const codes = ["cmt,Cre,0.0", "DDS,CASH  ,1.0", "4,na,*", ",Dis,nan", " ,unk,", "VTS,1.0, n"];
    const lines = codes.map((code) => `${code},,,\n`).join("");
    const { column } = await read(`vendor_name,payment_type,store_and_forward,${pickups()}${lines}`);
    expect(column("vendor_id")).toEqual([1, 3, 4, null, null, 2]);
    expect(column("payment_type_id")).toEqual([1, 2, 5, 4, 5, 1]);
    expect(column("store_and_fwd_flag")).toEqual([false, true, null, null, null, false]);
    expect(column("unreadable")).toEqual(codes.map(() => null));
  });

  it("takes a unit in a header only if it is the column's own", async () => {
    const names = "Trip Distance (km),Fare Amount ($),Tip Amount (%)";
    const { rows, warnings } = await read(`${names},${pickups()}1,2,3,,2025-06-15,4\n`);
    expect(rows).toMatchObject([{ trip_distance: null, fare_amount: 2, tip_amount: null }]);
    expect(warnings).toEqual(['Unknown columns were left out: "Trip Distance (km)", "Tip Amount (%)".']);
  });

  it("takes each zone from its coordinates only if all its ids are 0 or empty", async () => {
    const withIds = (...ids) =>
      read(`PULocationID,DOLocationID,${HEADER}\n${ids.map((pair) => `${pair},${LINE}\n`).join("")}`);
    const { column, warnings } = await withIds("0,0", ",7", "0.0,", "NaN,0");
    expect([column("pu_location_id"), column("do_location_id")]).toEqual([
      [1, 1, 1, 1],
      [0, 7, null, 0],
    ]);
    expect(warnings.at(-1)).toBe(
      "PULocationID is 0 or empty throughout, so its zones come from the coordinates.",
    );
  });

  it("warns of many pickups outside the month, but not of the few that every month has", async () => {
    const withStrays = (count) =>
      read(pickups(...Array(40).fill("2025-06-15 10:00:00").fill("2025-05-31 23:59:00", 0, count)));
    expect((await withStrays(2)).warnings).toEqual([]);
    expect((await withStrays(3)).warnings).toEqual([
      expect.stringMatching(/^3 of 40 pickups lie outside 2025-06.* in 2025-05/),
    ]);
  });

  it("takes NA for a payment type only among other letters, however far down those are", async () => {
    const paid = async (...codes) => {
      const lines = codes.map((code) => `${code},2025-06-15 10:00:00,,1\n`).join("");
      return (await read(`payment_type,${pickups()}${lines}`)).column("payment_type_id")[0];
    };
    expect(await paid("NA", "1", "N/A")).toBe(null);
    expect(await paid("NA", ...Array(4200).fill("1"), "CSH")).toBe(5);
  });

  it("warns of a row with no times, which may be a spreadsheet's total", async () => {
    const { warnings } = await read(pickups("2025-06-15 10:00:00", ""));
    expect(warnings).toEqual([expect.stringContaining("neither time count as trips: 1, the first in row 2")]);
  });

  it("gives zone 264 to a point that is missing or far away", async () => {
    const lines = [",", "0,0", "NaN,40.61"].map((point) => LINE.replace("-74.04,40.61", point));
    expect((await read([HEADER, ...lines].join("\n"))).column("pu_location_id")).toEqual([264, 264, 264]);
  });

  it.each(["06/03/2025", "3/6/25"])("reads %s by the month in the file's name", async (date) => {
    const { column, warnings } = await read(pickups(`${date} 9:05`));
    expect(column("tpep_pickup_datetime")).toEqual([at("2025-06-03T09:05")]);
    expect(warnings).toEqual([expect.stringContaining("no seconds")]);
  });
});

describe("a file that cannot be a month", () => {
  const wide = Array.from({ length: 1000 }, (_, at) => `c${at}`);
  it.each([
    ["has no bytes", "", "is empty"],
    ["has only a header", HEADER, "is empty"],
    [
      "has other columns",
      "id,title\n1,a\n",
      'lacks tpep_pickup_datetime, tpep_dropoff_datetime, total_amount. Its columns are "id"',
    ],
    [
      "has a column twice",
      `${HEADER},Fare_Amount\n`,
      '"fare_amount", "Fare_Amount" all stand for fare_amount',
    ],
    ["has too many columns", `${HEADER},${wide}\n`, "1014 columns, over the limit of 1000"],
    [
      "was joined from files with other columns",
      `${CSV}${HEADER.split(",").reverse()}\n`,
      "Line 3 is another header than line 1",
    ],
    ["is cut off", CSV.slice(0, -30), "is cut off"],
    ["is a workbook", "PK\x03\x04", "an Excel workbook"],
    [
      "has dates that fit either way",
      pickups("01/02/2025 10:00:00"),
      '"01/02/2025" in pickup_datetime is ambiguous',
    ],
    [
      "has no row that can be read",
      pickups(...Array(20).fill(823.6)),
      'row 1: pickup_datetime: cannot read "823.6"',
    ],
  ])("is refused if it %s", async (_, content, cause) => {
    const error = await read(content).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(BadFile);
    expect(error.message).toContain(cause);
  });

  it("is called an error page if it is one, saved as Parquet", async () => {
    await expect(read("<Error>AccessDenied</Error>", { extension: "parquet" })).rejects.toThrow("error page");
  });
});
