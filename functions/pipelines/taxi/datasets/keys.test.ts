import { expect, it } from "vitest";
import { parseMonthFile } from "./keys.ts";
import { monthInName } from "./names.ts";

it.each([
  ["yellow_tripdata_sample_2019-01", "2019-01"],
  ["yellow_tripdata_2019-01 (1)", "2019-01"],
  ["trips_201912.csv", "2019-12"],
  ["trips 2019_07", "2019-07"],
  ["07-2019 trips", "2019-07"],
  ["Taxi March 2016", "2016-03"],
  ["2016_sept (2).csv", "2016-09"],
  ["2013_Yellow_Taxi_Trip_Data", undefined],
  ["2023_Yellow_Taxi_Trip_Data_20240517", undefined],
  ["export_2024-05-17", undefined],
  ["export_17.05.2024", undefined],
  ["export 17 May 2024", undefined],
  ["trips_2019-01_2019-06", undefined],
  ["trips_2019-01-to-06", undefined],
  ["trips_jan-mar_2019", undefined],
  ["trips_may_be_wrong_2012", undefined],
  ["marketing_2019", undefined],
  ["trips_2019-13", undefined],
  ["run_1201901", undefined],
])("finds in the name %s the month %s", (name, month) => {
  expect(monthInName(name)).toBe(month);
});

const OWN = "yellow_tripdata_2019-01";

it.each([
  [`${OWN}.csv.gz`, "yellow", undefined, undefined],
  [`${OWN}.XLSX`, "yellow", undefined, undefined],
  ["fhvhv_tripdata_2019-01 (1).parquet", "fhvhv", "fhvhv_tripdata_2019-01 (1).parquet", undefined],
  ["GreenTaxi Jan 2019.tsv", "green", "GreenTaxi Jan 2019.tsv", undefined],
  [`backup/${OWN}.csv`, "yellow", `backup/${OWN}.csv`, undefined],
  [`${OWN}.from.green_2020-02.txt`, "yellow", "green_2020-02.txt", undefined],
  [`${OWN}.split.2019.csv.parquet`, "yellow", "2019.csv", undefined],
  [`${OWN}.parquet/part-00000-a.snappy.parquet`, "yellow", undefined, `${OWN}.parquet/`],
  [`${OWN}/_temporary/0/part-0.csv`, "yellow", undefined, `${OWN}/`],
  ["fhv_2019-01.csv/_SUCCESS", "fhv", "fhv_2019-01.csv", "fhv_2019-01.csv/"],
])("takes raw/%s as %s of 2019-01", (name, type, origin, folder) => {
  const file = parseMonthFile(`raw/${name}`);
  expect([file.dataset.name, file.month, file.origin, file.folder]).toEqual([
    type,
    "2019-01",
    origin,
    folder && `raw/${folder}`,
  ]);
});

it.each([
  "trips_2019-01.csv",
  "yellow_2019.csv",
  "yellow_and_green_2019-01.csv",
  "evergreen_2019-01.csv",
  `${OWN}.parquet.crdownload`,
  `._${OWN}.parquet`,
  `${OWN}.parquet/VendorID=1/part-0.parquet`,
])("takes no month from raw/%s", (name) => {
  expect(parseMonthFile(`raw/${name}`)).toBeUndefined();
});
