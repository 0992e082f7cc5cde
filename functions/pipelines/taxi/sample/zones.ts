import { buffer } from "node:stream/consumers";
import { ZipFile } from "yazl";
import type { Outline, Point } from "../zones/outline.ts";

/** The made-up zones tile this box. The last tiles of the north-east are left out, to make TLC's 263. */
export const SAMPLE_CITY = { west: -74.05, east: -73.75, south: 40.6, north: 40.9 };
const COLUMNS = 17;
const ROWS = 16;
const ZONES = 263;
const BOROUGHS = ["Southbank", "Old Town", "Midfield", "Northgate"];
const WGS84 =
  'GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],' +
  'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]';
const POLYGON = 5;
const ID_WIDTH = 9;

/** A made-up `taxi_zone_lookup.csv`. */
export function sampleLookup(): string {
  const lines = Array.from({ length: ZONES }, (_, at) => {
    const borough = BOROUGHS[Math.floor((at / ZONES) * BOROUGHS.length)];
    return `${at + 1},"${borough}","Sample zone ${at + 1}","Boro Zone"\n`;
  });
  const shapeless = '264,"Unknown","N/A","N/A"\n265,"N/A","Outside of NYC","N/A"\n';
  return `"LocationID","Borough","Zone","service_zone"\n${lines.join("")}${shapeless}`;
}

/** A made-up `taxi_zones.zip`, the same bytes each time. */
export function sampleShapes(outlines: Outline[] = sampleOutlines()): Promise<Uint8Array> {
  return zipFiles({
    "taxi_zones/taxi_zones.shp": shpFile(outlines),
    "taxi_zones/taxi_zones.dbf": dbfFile(outlines),
    "taxi_zones/taxi_zones.prj": Buffer.from(WGS84),
  });
}

export function zipFiles(files: Record<string, Buffer>): Promise<Buffer> {
  const zip = new ZipFile();
  const options = { mtime: new Date(2025, 0, 1), forceDosTimestamp: true };
  for (const [name, bytes] of Object.entries(files)) zip.addBuffer(bytes, name, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** Zone 1 is in the south-west, and the ids go east, then north. */
export function sampleOutlines(): Outline[] {
  return Array.from({ length: ZONES }, (_, at) => {
    const [x, y] = [at % COLUMNS, Math.floor(at / COLUMNS)];
    const ring = [corner(x, y), corner(x, y + 1), corner(x + 1, y + 1), corner(x + 1, y), corner(x, y)];
    return { zone: at + 1, rings: [ring] };
  });
}

/** Inner corners are pushed aside, so that borders run at all angles. */
function corner(column: number, row: number): Point {
  const { west, east, south, north } = SAMPLE_CITY;
  const push = column % COLUMNS === 0 || row % ROWS === 0 ? 0 : 0.25;
  return [
    west + ((column + push * Math.sin(column * 5 + row * 2)) / COLUMNS) * (east - west),
    south + ((row + push * Math.cos(column * 2 + row * 7)) / ROWS) * (north - south),
  ];
}

/** No more of the format than dropoff reads: the bounding boxes stay zero. Lengths count 16-bit words. */
function shpFile(outlines: Outline[]): Buffer {
  const records = outlines.map(({ rings }, at) => {
    const points = rings.flat();
    const head = Buffer.alloc(52 + 4 * rings.length);
    head.writeInt32BE(at + 1, 0);
    head.writeInt32BE((head.length - 8 + 16 * points.length) / 2, 4);
    head.writeInt32LE(POLYGON, 8);
    head.writeInt32LE(rings.length, 44);
    head.writeInt32LE(points.length, 48);
    for (const ring of rings.keys()) head.writeInt32LE(rings.slice(0, ring).flat().length, 52 + 4 * ring);
    return Buffer.concat([head, Buffer.from(new Float64Array(points.flat()).buffer)]);
  });
  const file = Buffer.concat([Buffer.alloc(100), ...records]);
  file.writeInt32BE(9994, 0);
  file.writeInt32BE(file.length / 2, 24);
  file.writeInt32LE(1000, 28);
  file.writeInt32LE(POLYGON, 32);
  return file;
}

/** A dBase III table with one numeric field. */
function dbfFile(outlines: Outline[]): Buffer {
  const head = Buffer.alloc(65);
  head.writeUInt8(3, 0);
  head.writeUInt32LE(outlines.length, 4);
  head.writeUInt16LE(head.length, 8);
  head.writeUInt16LE(1 + ID_WIDTH, 10);
  head.write("LocationID\0N", 32);
  head.writeUInt8(ID_WIDTH, 48);
  head.write("\r", 64);
  return Buffer.concat([
    head,
    Buffer.from(outlines.map(({ zone }) => String(zone).padStart(1 + ID_WIDTH)).join("")),
  ]);
}
