/** Longitude, then latitude. */
export type Point = [number, number];

/** A zone's rings, shores and holes alike: a point is in the zone if it is inside an odd number of them. */
export interface Outline {
  zone: number;
  rings: Point[][];
}

/** The lookup's two zones without a shape. */
export const UNKNOWN = 264;
export const OUTSIDE = 265;

/** So that an id fits in a cell of the index, with a value to spare. */
export const LARGEST_ZONE = 65_534;

/** Where a taxi may really have gone. Beyond it the position is a fault of the meter, such as 0, 0. */
export function isInRegion(longitude: number, latitude: number): boolean {
  return longitude >= -80 && longitude <= -70 && latitude >= 38 && latitude <= 44;
}
