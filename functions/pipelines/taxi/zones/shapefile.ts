import { parseDbf, parseShp } from "shpjs";
import { BadFile, describeError } from "../../../errors.ts";
import type { Shapefile } from "./archive.ts";
import { isInRegion, LARGEST_ZONE, type Outline, type Point } from "./outline.ts";

/** EPSG:2263, New York Long Island in feet. TLC's projection, and so the one to assume without a .prj. */
const LONG_ISLAND =
  "+proj=lcc +lat_0=40.1666666666667 +lon_0=-74 +lat_1=41.0333333333333 +lat_2=40.6666666666667 " +
  "+x_0=300000 +y_0=0 +datum=NAD83 +units=us-ft";
/** TLC has 263. */
const MOST_SHAPES = 10_000;
/** The older edition gives these three (by `OBJECTID`, which is right) the `LocationID` of a neighbour. */
const MISNUMBERED = new Map([
  [57, 56],
  [104, 103],
  [105, 103],
]);

type Attributes = Record<string, unknown>;

/** The zones of a shapefile, in longitude and latitude. */
export function readOutlines(shapefile: Shapefile): Outline[] {
  const { shapes, records } = parse(shapefile);
  const outlines = shapes.flatMap((shape, at) => {
    const rings = ringsOf(shape, at + 1);
    return rings.length > 0 ? { zone: zoneOf(records[at] ?? {}, at + 1), rings } : [];
  });
  if (outlines.length === 0) throw new BadFile("The shapefile is empty.");
  return outlines;
}

function parse({ shp, dbf, prj }: Shapefile): {
  shapes: (GeoJSON.Geometry | null)[];
  records: (Attributes | null)[];
} {
  try {
    const shapes = parseShp(shp, prj ?? LONG_ISLAND);
    // shpjs stops quietly where a .shp is cut off, and believes any count that a .dbf claims.
    const claimed = dbf.readUInt32LE(4);
    if (shapes.length !== claimed) throw new Error(`it has ${shapes.length} shapes for ${claimed} records`);
    if (claimed > MOST_SHAPES) throw new Error(`it has ${claimed} shapes, and the limit is ${MOST_SHAPES}`);
    return { shapes, records: parseDbf(dbf, Buffer.from("latin1")) };
  } catch (error) {
    throw new BadFile(`The shapefile cannot be read: ${describeError(error)}.`);
  }
}

function ringsOf(shape: GeoJSON.Geometry | null, number: number): Point[][] {
  if (!shape) return [];
  if (shape.type !== "Polygon" && shape.type !== "MultiPolygon") {
    throw new BadFile(`Shape ${number} is a ${shape.type}, and zones must be polygons.`);
  }
  const rings = (shape.type === "Polygon" ? shape.coordinates : shape.coordinates.flat()) as Point[][];
  if (!rings.every((ring) => ring.every((point) => point && isInRegion(point[0], point[1])))) {
    throw new BadFile(
      `Shape ${number} lies far from New York. Check that the .prj file gives its projection.`,
    );
  }
  return rings.filter((ring) => ring.length > 0);
}

function zoneOf(record: Attributes, number: number): number {
  const numberIn = (name: RegExp): number =>
    Number(Object.entries(record).find(([key]) => name.test(key))?.[1]);
  // A .dbf cuts `location_id` to ten letters.
  const zone = numberIn(/^location(id|_i)$/i);
  const object = numberIn(/^objectid$/i);
  if (!Number.isInteger(zone) || zone < 1 || zone > LARGEST_ZONE) {
    throw new BadFile(`Shape ${number} has no LocationID between 1 and ${LARGEST_ZONE}.`);
  }
  return MISNUMBERED.get(object) === zone ? object : zone;
}
