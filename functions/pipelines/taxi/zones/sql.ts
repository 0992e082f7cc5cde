import { DOUBLE, type DuckDBDoubleVector, DuckDBScalarFunction, INTEGER } from "@duckdb/node-api";
import type { Duck } from "../../../duckdb/session.ts";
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
        const longitudes = points.getColumnVector(0) as DuckDBDoubleVector;
        const latitudes = points.getColumnVector(1) as DuckDBDoubleVector;
        for (let row = 0, rows = points.rowCount; row < rows; row++) {
          zones.setItem(row, locate(index, longitudes.getItem(row) ?? NaN, latitudes.getItem(row) ?? NaN));
        }
        zones.flush();
      },
    }),
  );
}
