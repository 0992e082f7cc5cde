import { DOUBLE, DuckDBScalarFunction, type DuckDBVector, INTEGER } from "@duckdb/node-api";
import { letGo, vectorOf } from "../../../duckdb/batches.ts";
import type { Duck } from "../../../duckdb/session.ts";
import { isNull, type Vector } from "../../../warehouse/batch.ts";
import { locate, type ZoneIndex } from "./locate.ts";

/** Gives SQL `zone_at(longitude, latitude)`, which is never null. */
export function registerZoneAt(duck: Duck, index: ZoneIndex): void {
  duck.registerScalarFunction(
    DuckDBScalarFunction.create({
      name: "zone_at",
      parameterTypes: [DOUBLE, DOUBLE],
      returnType: INTEGER,
      // Or DuckDB would answer null for a null by itself.
      specialHandling: true,
      mainFunction: (_, points, zones) => {
        const longitudes = vectorOf(points, 0, { type: "double" });
        const latitudes = vectorOf(points, 1, { type: "double" });
        locateAll(index, longitudes, latitudes, zones);
        zones.flush();
        letGo(longitudes);
        letGo(latitudes);
      },
    }),
  );
}

function locateAll(index: ZoneIndex, longitudes: Vector, latitudes: Vector, zones: DuckDBVector): void {
  for (let row = 0; row < longitudes.values.length; row++) {
    const longitude = isNull(longitudes, row) ? NaN : (longitudes.values[row] as number);
    const latitude = isNull(latitudes, row) ? NaN : (latitudes.values[row] as number);
    zones.setItem(row, locate(index, longitude, latitude));
  }
}
