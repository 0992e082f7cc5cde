import { isInRegion, OUTSIDE, UNKNOWN } from "./outline.ts";

/** Cells along each side of the grid. Over New York a cell is 50 m wide, and all of them take 2 MB. */
export const SIDE = 1024;
export const NO_ZONE = 0;
/** A cell that a border touches. */
export const BORDER = 0xffff;

/**
 * A grid over the zones. A cell that no border touches holds its answer. For the rest, each row of the
 * grid has a strip per zone, with the few edges of that zone that reach into the row.
 */
export interface ZoneIndex {
  frame: Frame;
  /** Row by row, from the south-west: a zone, `NO_ZONE` or `BORDER`. */
  cells: Uint16Array;
  /** For each row, its strips in the order of their zones. */
  rows: Strip[][];
}

export interface Frame {
  west: number;
  south: number;
  columnsPerDegree: number;
  rowsPerDegree: number;
}

export interface Strip {
  zone: number;
  west: number;
  east: number;
  /** Four numbers for each edge: the longitude and latitude of its southern end, then of its northern. */
  edges: number[];
}

/** The zone that a point lies in; the lowest, where zones overlap. NaN gives `UNKNOWN`. */
export function locate(index: ZoneIndex, longitude: number, latitude: number): number {
  const column = columnOf(index.frame, longitude);
  const row = rowOf(index.frame, latitude);
  if (column >= 0 && column < SIDE && row >= 0 && row < SIDE) {
    const cell = index.cells[row * SIDE + column] as number;
    const zone = cell === BORDER ? testExactly(index.rows[row] as Strip[], longitude, latitude) : cell;
    if (zone !== NO_ZONE) return zone;
  }
  return isInRegion(longitude, latitude) ? OUTSIDE : UNKNOWN;
}

export function columnOf(frame: Frame, longitude: number): number {
  return Math.floor((longitude - frame.west) * frame.columnsPerDegree);
}

export function rowOf(frame: Frame, latitude: number): number {
  return Math.floor((latitude - frame.south) * frame.rowsPerDegree);
}

/** Counts the edges that a ray to the east crosses. The ray never leaves its row, so the strips have them all. */
export function testExactly(strips: Strip[], x: number, y: number): number {
  for (const { zone, west, east, edges } of strips) {
    if (x < west || x > east) continue;
    let inside = false;
    for (let at = 0; at < edges.length; at += 4) {
      const y1 = edges[at + 1] as number;
      const y2 = edges[at + 3] as number;
      if (y < y1 || y >= y2) continue;
      const x1 = edges[at] as number;
      const x2 = edges[at + 2] as number;
      if ((x - x1) * (y2 - y1) < (x2 - x1) * (y - y1)) inside = !inside;
    }
    if (inside) return zone;
  }
  return NO_ZONE;
}
