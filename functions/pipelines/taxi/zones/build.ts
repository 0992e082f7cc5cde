import { BadFile } from "../../../errors.ts";
import {
  BORDER,
  columnOf,
  type Frame,
  NO_ZONE,
  rowOf,
  SIDE,
  type Strip,
  testExactly,
  type ZoneIndex,
} from "./locate.ts";
import type { Outline, Point } from "./outline.ts";

/** In degrees, about 0.1 mm. Far more than rounding can move a point, so no touched cell is missed. */
const MARGIN = 1e-9;
/** An edge counts once for each row that it reaches. TLC's shapes have about 130,000. */
const MOST_EDGES = 1_500_000;

export function buildIndex(outlines: Outline[]): ZoneIndex {
  const index: ZoneIndex = {
    frame: frameAround(outlines),
    cells: new Uint16Array(SIDE * SIDE),
    rows: Array.from({ length: SIDE }, () => []),
  };
  let edges = 0;
  for (const { zone, rings } of outlines.toSorted((a, b) => a.zone - b.zone)) {
    const strips = new Map<number, Strip>();
    for (const [from, to] of edgesOf(rings)) {
      for (let row = rowOf(index.frame, from[1]); row <= rowOf(index.frame, to[1]); row++) {
        if (++edges > MOST_EDGES) {
          throw new BadFile(`The shapes need more than ${MOST_EDGES} edges in the index. Simplify them.`);
        }
        const strip = strips.get(row) ?? { zone, west: Infinity, east: -Infinity, edges: [] };
        strips.set(row, strip);
        addEdge(index, row, strip, from, to);
      }
    }
    for (const [row, strip] of strips) index.rows[row]?.push(strip);
  }
  for (let row = 0; row < SIDE; row++) fillRow(index, row);
  return index;
}

function frameAround(outlines: Outline[]): Frame {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of outlines.flatMap((outline) => outline.rings.flat())) {
    west = Math.min(west, x - 2 * MARGIN);
    east = Math.max(east, x + 2 * MARGIN);
    south = Math.min(south, y - 2 * MARGIN);
    north = Math.max(north, y + 2 * MARGIN);
  }
  return { west, south, columnsPerDegree: SIDE / (east - west), rowsPerDegree: SIDE / (north - south) };
}

/** Southern end first, so that two zones compute the very same test for a border that they share. */
function* edgesOf(rings: Point[][]): Generator<[Point, Point]> {
  for (const ring of rings) {
    for (const [at, point] of ring.entries()) {
      const previous = ring.at(at - 1) as Point;
      yield previous[1] <= point[1] ? [previous, point] : [point, previous];
    }
  }
}

/** Adds an edge to its strip, and marks the cells of the row that it passes through. */
function addEdge(
  { frame, cells }: ZoneIndex,
  row: number,
  strip: Strip,
  [x1, y1]: Point,
  [x2, y2]: Point,
): void {
  const xAt = (y: number): number => x1 + (x2 - x1) * Math.min(Math.max((y - y1) / (y2 - y1), 0), 1);
  const enters = xAt(frame.south + row / frame.rowsPerDegree - MARGIN);
  const leaves = xAt(frame.south + (row + 1) / frame.rowsPerDegree + MARGIN);
  const west = Math.min(enters, leaves) - MARGIN;
  const east = Math.max(enters, leaves) + MARGIN;
  cells.fill(BORDER, row * SIDE + columnOf(frame, west), row * SIDE + columnOf(frame, east) + 1);
  strip.west = Math.min(strip.west, west);
  strip.east = Math.max(strip.east, east);
  strip.edges.push(x1, y1, x2, y2);
}

/** The zone cannot change between two border cells, so one exact test answers for the whole run. */
function fillRow({ frame, cells, rows }: ZoneIndex, row: number): void {
  const y = frame.south + (row + 0.5) / frame.rowsPerDegree;
  const line = cells.subarray(row * SIDE, (row + 1) * SIDE);
  for (let start = line.indexOf(NO_ZONE); start >= 0; ) {
    const border = line.indexOf(BORDER, start);
    const end = border < 0 ? SIDE : border;
    const x = frame.west + (start + 0.5) / frame.columnsPerDegree;
    line.fill(testExactly(rows[row] as Strip[], x, y), start, end);
    start = line.indexOf(NO_ZONE, end);
  }
}
