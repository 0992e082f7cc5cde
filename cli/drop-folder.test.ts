import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { useFolder } from "../tests/support/services.ts";
import { dropKey } from "./drop-folder.ts";

const folder = useFolder();

it.each([
  ["Yellow_Tripdata_2025-01.PARQUET", "", "raw/yellow_tripdata_2025-01.parquet"],
  ["green_tripdata_2019-01.csv.gz", "", "raw/green_tripdata_2019-01.csv.gz"],
  ["taxi_zones.zip", "", "reference/taxi_zones.zip"],
  ["taxi+_zone_lookup.csv", "", "reference/taxi+_zone_lookup.csv"],
  ["zones.csv", "LocationID,Borough,Zone", "reference/zones.csv"],
  ["Paris.jsonl", "", "weather/Paris.jsonl"],
  ["e\u0301te\u0301 + 1.CSV", "Id,titre,description,service,date", "incidents/été + 1.CSV"],
  [
    "titled.csv",
    "Id,titre,description,service,date\n1,Trip distance,Total amount,Bloc,",
    "incidents/titled.csv",
  ],
  ["headless.csv", "1,Trip distance,Total amount,Bloc,2024-01-31", "incidents/headless.csv"],
  ["empty.csv", "", "incidents/empty.csv"],
  ["january.csv", "VendorID, Trip_distance,fare_amount", "raw/january.csv"],
  ["fhv_tripdata_2019-01.csv", "base,pickup", "raw/fhv_tripdata_2019-01.csv"],
  ["notes.txt", "", "raw/notes.txt"],
])("drops %s, which starts with %j, as %s", async (name, content, key) => {
  writeFileSync(join(folder, name), content);
  expect(await dropKey(join(folder, name))).toBe(key);
});
