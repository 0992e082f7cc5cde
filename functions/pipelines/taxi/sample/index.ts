import { readFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { ZONE_LOOKUP_KEY, ZONE_SHAPES_KEY } from "../zones/keys.ts";
import { generateMonth } from "./trips.ts";
import { sampleLookup, sampleShapes } from "./zones.ts";

const MONTHS = ["raw/yellow_tripdata_2025-01.parquet", "raw/yellow_tripdata_2025-02.parquet"];
const ROWS_PER_MONTH = 50_000;

export async function fetched(scratch: string): Promise<Map<string, Uint8Array>> {
  const make = async (key: string): Promise<[string, Uint8Array]> => {
    const path = join(scratch, basename(key));
    await generateMonth(path, basename(key), { rows: ROWS_PER_MONTH });
    return [key, await readFile(path)];
  };
  return new Map([
    [ZONE_LOOKUP_KEY, Buffer.from(sampleLookup())],
    [ZONE_SHAPES_KEY, await sampleShapes()],
    ...(await Promise.all(MONTHS.map(make))),
  ]);
}
