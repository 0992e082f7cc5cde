import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BadFile } from "../../../errors.ts";
import { sampleOutlines, sampleShapes, zipFiles } from "../sample/zones.ts";
import { unzipShapefile } from "./archive.ts";
import { readOutlines } from "./shapefile.ts";

const outlines = sampleOutlines().slice(0, 3);
const zip = await sampleShapes(outlines);
const parts = await unzipShapefile(zip);
const { shp, dbf, prj } = parts;
const read = async (zipped) => readOutlines(await unzipShapefile(await zipped));

describe("reading the zip of shapes", () => {
  it("finds the shapefile in any folder and any case, beside what macOS adds", async () => {
    const files = {
      "a/b/Zones.SHP": shp,
      "a/b/Zones.DBF": dbf,
      "a/b/zones.prj": prj,
      "__MACOSX/._Zones.shp": dbf,
    };
    expect(await read(zipFiles(files))).toEqual(outlines);
  });

  it.each([
    ["is cut off", () => zip.subarray(0, -30), "cut off or not a zip"],
    ["has no shapefile", () => zipFiles({ "a.txt": dbf }), "holds 0"],
    ["has two shapefiles", () => zipFiles({ "a.shp": shp, "b.shp": shp }), "holds 2"],
    ["has no .dbf", () => zipFiles({ "a.shp": shp }), "no .dbf"],
    [
      "has a short .shp",
      () => zipFiles({ "a.shp": shp.subarray(0, -8), "a.dbf": dbf }),
      "2 shapes for 3 records",
    ],
    [
      "has the wrong projection",
      () => zipFiles({ "a.shp": shp, "a.dbf": dbf, "a.prj": Buffer.from("EPSG:3857") }),
      "far from New York",
    ],
    [
      "has a zone without an id",
      () => sampleShapes([{ ...outlines[0], zone: 0 }]),
      "Shape 1 has no LocationID",
    ],
    ["unpacks to too much", () => zipFiles({ "a.shp": Buffer.alloc(17 << 20) }), "limit of 16 MB"],
  ])("refuses one that %s", async (_, make, cause) => {
    await expect(read(make())).rejects.toThrow(cause);
  });

  it("reads a shapefile with any byte changed, or blames the file", () => {
    const change = fc.tuple(fc.constantFrom("shp", "dbf"), fc.nat(shp.length), fc.nat(255));
    const property = fc.property(change, ([part, at, byte]) => {
      const bytes = Buffer.from(parts[part]);
      bytes[at % bytes.length] = byte;
      try {
        readOutlines({ ...parts, [part]: bytes });
      } catch (error) {
        expect(error).toBeInstanceOf(BadFile);
      }
    });
    fc.assert(property, { numRuns: 1000 });
  });
});
