/** What a dataset's table is made for. PostgreSQL and Iceberg each keep this beside their table. */
import { isDeepStrictEqual } from "node:util";
import type { Column, Declaration } from "../../config/declaration.ts";
import { BadFile } from "../../errors.ts";
import { MOST_COLUMNS } from "../../formats/limits.ts";
import { DEFAULT_SCALE } from "../../formats/types.ts";
import { headersOf, likeness } from "./layout.ts";

const FORMAT = 1;

export interface Shape extends Pick<Declaration, "columns" | "key" | "latestBy"> {
  format: number;
  /** The columns that files brought, and that are not declared. */
  added: Column[];
}

export function parseShape(text: string): Shape {
  const shape: Shape = JSON.parse(text);
  if (shape.format > FORMAT)
    throw new Error("The dataset's table was made by a newer dropoff. Upgrade this one.");
  return shape;
}

export function columnsOf({ columns, added }: Shape): Column[] {
  return [...columns, ...added];
}

/** The shape of a new table. */
export function shapeFor({ columns, key, latestBy }: Declaration, added: Column[]): Shape {
  if (columns.length + added.length > MOST_COLUMNS) {
    throw new BadFile(
      `With this file's columns the table would be over the limit of ${MOST_COLUMNS}. Set otherColumns to "ignore".`,
    );
  }
  return { format: FORMAT, columns, added, key, latestBy };
}

/**
 * The shape with the columns that a file needs. Undefined if adding columns is not enough, and the table must be
 * rebuilt. That depends on the declaration alone, so all files agree on it.
 */
export function widen(shape: Shape, declaration: Declaration, added: Column[]): Shape | undefined {
  const declared = new Map(declaration.columns.map((column) => [column.name, column]));
  const isKept = ({ name, type, scale = DEFAULT_SCALE }: Column): boolean => {
    const now = declared.get(name);
    return now?.type === type && (now.scale ?? DEFAULT_SCALE) === scale;
  };
  const [before, now] = [headersIn(shape), headersIn(declaration)];
  const isStillAdded = ({ name }: Column): boolean =>
    declaration.otherColumns === "add" &&
    !declared.has(name) &&
    (before.has(likeness(name)) || !now.has(likeness(name)));
  const fits =
    isDeepStrictEqual([shape.key, shape.latestBy], [declaration.key, declaration.latestBy]) &&
    shape.columns.every(isKept) &&
    shape.added.every((column) => isKept(column) || isStillAdded(column));
  if (!fits) return undefined;
  const all = new Map([...shape.added.filter(isStillAdded), ...added].map((column) => [column.name, column]));
  return shapeFor(declaration, [...all.values()]);
}

function headersIn({ columns }: Pick<Declaration, "columns">): Set<string> {
  return new Set(columns.flatMap(headersOf).map(likeness));
}
