import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { data, describeWith, testData } from "../../../../tests/support/needs.ts";
import { sampleOutlines } from "../sample/zones.ts";
import { buildIndex } from "./build.ts";
import { locate } from "./locate.ts";
import { readOutlines } from "./shapefile.ts";
import { decodeIndex, encodeIndex } from "./store.ts";

/** With no grid: a ray to the north, over every edge of every zone. */
function slowly(outlines, x, y) {
  const crosses = ([x1, y1], [x2, y2]) => x1 > x !== x2 > x && y < y1 + ((x - x1) / (x2 - x1)) * (y2 - y1);
  const crossings = (ring) => ring.filter((point, at) => crosses(point, ring.at(at - 1))).length;
  return outlines.find(({ rings }) => rings.reduce((sum, ring) => sum + crossings(ring), 0) % 2)?.zone ?? 265;
}

describe("locating a point", () => {
  const index = buildIndex(sampleOutlines());

  it.each([
    [-74.04, 40.61, 1],
    [-73.751, 40.899, 265],
    [-80, 38, 265],
    [-70, 44, 265],
    [-80.01, 40, 264],
    [-74, 44.01, 264],
    [0, 0, 264],
    [NaN, 40.7, 264],
    [-74, Infinity, 264],
  ])("puts %d, %d in zone %d", (longitude, latitude, zone) => {
    expect(locate(index, longitude, latitude)).toBe(zone);
  });

  it("leaves no gap at a corner that zones share", () => {
    const inner = sampleOutlines().filter(({ zone }) => zone < 200 && zone % 17 !== 0);
    expect(inner.filter(({ rings }) => locate(index, ...rings[0][2]) > 263)).toEqual([]);
  });

  it("agrees with a plain test of every edge, for any shapes with holes and overlaps", () => {
    // Whole steps give level edges and shared corners. The points to locate lie between the steps.
    const step = fc.integer({ min: 0, max: 30 });
    const corner = fc.tuple(step, step).map(([x, y]) => [-74 + x / 100, 40.5 + y / 100]);
    const rings = fc.array(fc.array(corner, { minLength: 3, maxLength: 8 }), { minLength: 1, maxLength: 2 });
    const points = Array.from({ length: 3000 }, (_, at) => [
      -74 + (((at + 1) * Math.SQRT2) % 0.31),
      40.5 + (((at + 1) * Math.PI) % 0.31),
    ]);
    const property = fc.property(fc.array(rings, { minLength: 1, maxLength: 4 }), (shapes) => {
      const outlines = shapes.map((rings, at) => ({ zone: at + 1, rings }));
      const built = buildIndex(outlines);
      expect(points.filter(([x, y]) => locate(built, x, y) !== slowly(outlines, x, y))).toEqual([]);
    });
    fc.assert(property, { numRuns: 15 });
  });

  it("refuses shapes that would make the index huge", () => {
    const zigzag = Array.from({ length: 2000 }, (_, at) => [-74 + at / 1e4, 40 + (at % 2)]);
    expect(() => buildIndex([{ zone: 1, rings: [zigzag] }])).toThrow("Simplify them");
  });
});

describeWith([testData], "TLC's shapes", () => {
  const read = (name) => readFileSync(data("tlc/zones", name));
  const outlines = (prj) => readOutlines({ shp: read("taxi_zones.shp"), dbf: read("taxi_zones.dbf"), prj });

  it("give the zone that shapely gives for every real point, through the stored index", () => {
    const index = decodeIndex(encodeIndex(buildIndex(outlines(read("taxi_zones.prj")))));
    const points = String(read("points.csv")).trim().split("\n").slice(1);
    const wrong = points.filter((line) => {
      const [longitude, latitude, zone] = line.split(",").map(Number);
      const found = locate(index, longitude, latitude);
      return zone ? found !== zone : found < 264;
    });
    expect([points.length, wrong]).toEqual([31_876, []]);
  });

  it("have each id once, though the older edition misnumbers three, and need no .prj", () => {
    expect(outlines().map(({ zone }) => zone)).toEqual(Array.from({ length: 263 }, (_, at) => at + 1));
  });
});
