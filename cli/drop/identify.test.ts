import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { useFolder } from "../../tests/support/services.ts";
import { identify } from "./identify.ts";

const folder = useFolder();

async function keysOf(name, content, known = []) {
  writeFileSync(join(folder, name), content);
  return (await identify(join(folder, name), folder, async (key) => known.includes(key)))
    ?.map(({ key }) => key)
    .join();
}

const TIMES = "2019-01-10 08:00:00,2019-01-10 08:20:00";
const YELLOW = `tpep_pickup_datetime,tpep_dropoff_datetime,total_amount\n${TIMES},5\n`;
const GREEN = YELLOW.replaceAll("tpep", "lpep");
const UNMARKED = YELLOW.replaceAll("tpep_", "");
const FHV = `pickup_datetime,dropOff_datetime,dispatching_base_num\n${TIMES},B1\n`;
const FHVHV = `pickup_datetime,dropoff_datetime,dispatching_base_num,hvfhs_license_num\n${TIMES},B1,HV0003\n`;
const RECORD = '"id":1,"title":"a","description":"b","unit":"C","date":"2024-01-31"';
const INCIDENTS = "Id,titre,description,service,date";

it.each([
  ["Yellow_Tripdata_2025-01.PARQUET", "", "raw/yellow_tripdata_2025-01.parquet"],
  ["green_tripdata_2019-01.csv.gz", "", "raw/green_tripdata_2019-01.csv.gz"],
  ["fhv_tripdata_2019-01.csv", "base,pickup", "raw/fhv_tripdata_2019-01.csv"],
  ["yellow_tripdata_sample_2018-05.CSV", YELLOW, "raw/yellow_tripdata_sample_2018-05.CSV"],
  ["trips 2018-05.csv", GREEN, "raw/green_tripdata_2018-05.from.trips 2018-05.csv"],
  ["trips_import.csv", YELLOW, "raw/yellow_tripdata_2019-01.from.trips_import.csv"],
  ["run_2098-11.csv", YELLOW, "raw/yellow_tripdata_2019-01.from.run_2098-11.csv"],
  ["download", FHV, "raw/fhv_tripdata_2019-01.from.download"],
  ["old.csv", UNMARKED, "raw/yellow_tripdata_2019-01.from.old.csv"],
  ["green cabs.csv", UNMARKED, "raw/green_tripdata_2019-01.from.green cabs.csv"],
  ["green_2019-01.csv", YELLOW, "raw/yellow_tripdata_2019-01.from.green_2019-01.csv"],
  ["green_tripdata_2019-01.csv", YELLOW, "raw/green_tripdata_2019-01.csv"],
  ["yellow_tripdata_2019-01.csv", GREEN, "raw/green_tripdata_2019-01.from.yellow_tripdata_2019-01.csv"],
  ["fhv_tripdata_2019-03.csv", FHVHV, "raw/fhvhv_tripdata_2019-03.from.fhv_tripdata_2019-03.csv"],
  ["taxi_zones.zip", "", "reference/taxi_zones.zip"],
  ["taxi_zones (1).zip", "", "reference/taxi_zones (1).zip"],
  ["taxi+_zone_lookup.csv", "", "reference/taxi+_zone_lookup.csv"],
  ["zones.csv", "LocationID,Borough,Zone", "reference/taxi_zone_lookup.from.zones.csv"],
  ["Paris.jsonl", '{"current":{"temperature_2m":3},"current_units":{}}', "weather/Paris.jsonl"],
  ["Oslo.json", '{"latitude":1,"longitude":2,"hourly":{"time":[]}}', "weather/Oslo.json"],
  [
    "Lyon.json",
    '{"weather":[{"id":1}],"main":{"temp":290},"wind":{},"base":1,"sys":{},"cod":1}',
    "weather/Lyon.json",
  ],
  ["roof.jsonl", '{"a":1,"b":2,"c":3,"Temp_F":70,"windSpeed":3}', "weather/roof.jsonl"],
  ["weather.jsonl", "", "weather/weather.jsonl"],
  ["log.json", `{${RECORD},"temperature":20}`, "weather/log.json"],
  ["log.jsonl", `{${RECORD}}`, "incidents/log.jsonl"],
  ["e\u0301te\u0301 + 1.CSV", INCIDENTS, "incidents/été + 1.CSV"],
  ["register.txt", INCIDENTS, "incidents/register.txt.csv"],
  ["yellow_2019-01.csv", INCIDENTS, "incidents/yellow_2019-01.csv"],
  ["titled.csv", `${INCIDENTS}\n1,Trip distance,Total amount,Bloc,`, "incidents/titled.csv"],
  ["headless.csv", "1,Trip distance,Total amount,Bloc,2024-01-31", "incidents/headless.csv"],
  ["incidents.csv", "", "incidents/incidents.csv"],
  ["near.csv", "Id,titre,description,date", "incidents/near.csv"],
  ["incidents 2024.csv", "Id,date,what", "incidents/incidents 2024.csv"],
])("drops %s, which starts with %j, as %s", async (name, content, key) => {
  expect(await keysOf(name, content)).toBe(key);
});

it.each([
  ["bank.csv", "id,date,description,amount"],
  ["permits.csv", "id,title,description,date,street,town,fee,owner,state"],
  ["shop.csv", "vendor_id,total_amount,payment_type"],
  ["green_energy_2024-01.csv", "plant,mwh"],
  ["202401-citibike-tripdata.csv", "ride_id,started_at"],
  ["boroughs.csv", "Borough,Zone,area,people,parks"],
  ["london.csv", "Borough,Zone,Population"],
  ["vitals.json", '[{"patient":1,"temperature":37.2,"pulse":60}]'],
  ["users.json", '[{"id":1,"name":"a"}]'],
  ["weather.json", '[{"station":"a","rain":1}]'],
  ["empty.csv", ""],
])("leaves %s, which starts with %j, to a dataset", async (name, content) => {
  expect(await keysOf(name, content)).toBeUndefined();
});

it("takes a faulty file for what its last version was", async () => {
  expect(await keysOf("ward.csv", "", ["incidents/ward.csv"])).toBe("incidents/ward.csv");
  expect(await keysOf("ward.csv", "Id,date", ["incidents/ward.csv"])).toBe("incidents/ward.csv");
  expect(await keysOf("Oslo.json", '{"a":1}', ["weather/Oslo.json"])).toBe("weather/Oslo.json");
});

it.each([
  ["january.csv", "VendorID, Trip_distance,fare_amount", /it lacks tpep_pickup_datetime.*--into/],
  ["uber.csv", FHVHV.replace("hvfhs_license_num", "trip_miles"), "it lacks hvfhs_license_num"],
  ["both.csv", YELLOW.replace("\n", ",trip_type\n"), "the columns of yellow and green trips"],
  ["timeless.csv", YELLOW.replaceAll("2019", "1970"), "Neither its name nor any pickup"],
  ["either.csv", YELLOW.replaceAll("2019-01-10", "01/10/2019"), "set DROPOFF_DATE_ORDER"],
  ["near.json", '[{"VendorID":1,"trip_distance":2}]', "it lacks tpep_pickup_datetime"],
  ["old.xls", Buffer.from("d0cf11e0a1b11ae1", "hex"), "old Excel workbook"],
  ["cut.parquet", "PAR1\x15 and no more", "cut off"],
])("turns %s away, with the cause", async (name, content, cause) => {
  await expect(keysOf(name, content)).rejects.toThrow(cause);
});
