/** What a dataset's table is made for. PostgreSQL and Iceberg each keep this beside their table. */
import { isDeepStrictEqual } from "node:util";
import type { Column, Declaration } from "../../config/declaration.ts";
import { BadFile } from "../../errors.ts";
import { candidateOf } from "../../formats/evidence.ts";
import { MOST_COLUMNS } from "../../formats/limits.ts";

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
export function shapeFor({ columns, key, latestBy }: Declaration, inferred: Column[]): Shape {
  const added = inferred.map(({ name, type, scale }) => ({ name, type, scale }));
  if (columns.length + added.length > MOST_COLUMNS) {
    throw new BadFile(
      `With this file's columns the table would be over the limit of ${MOST_COLUMNS}. Set otherColumns to "ignore".`,
    );
  }
  return { format: FORMAT, columns, added, key, latestBy };
}

/**
 * The shape with all the columns that are now declared or inferred. Undefined if adding columns is not enough, and
 * the table must be rebuilt. That does not depend on the file at hand, so all files agree on it.
 */
export function widen(shape: Shape, declaration: Declaration, inferred: Column[]): Shape | undefined {
  const isAmong = (columns: Column[]): ((column: Column) => boolean) => {
    const types = new Map(columns.map((column) => [column.name, candidateOf(column)]));
    return (column) => types.get(column.name) === candidateOf(column);
  };
  const fits =
    isDeepStrictEqual([shape.key, shape.latestBy], [declaration.key, declaration.latestBy]) &&
    shape.columns.every(isAmong(declaration.columns)) &&
    shape.added.every(isAmong([...declaration.columns, ...inferred]));
  return fits ? shapeFor(declaration, inferred) : undefined;
}
