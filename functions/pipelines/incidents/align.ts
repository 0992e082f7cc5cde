import { fieldValue, filledWidth } from "../../formats/csv/records.ts";
import { readDate } from "../../formats/times.ts";
import type { Column, Layout } from "./layout.ts";

export type Cells = Record<Column, string>;

/** One way to read a row: its `surplus` fields are taken for pieces of the column at `position`. */
interface Alignment {
  position: number;
  surplus: number;
}

export interface Aligned {
  cells: Cells;
  /** `mended`: it had separators without quotes. `ambiguous`: those could belong to several columns. */
  fit: "exact" | "mended" | "ambiguous";
}

/**
 * Gives each column its field. A row with too many has a separator inside some text, and is read only
 * if all the alignments that give a date agree on the service and the date.
 */
export function align(fields: string[], layout: Layout, joint: string): Aligned {
  const cellsOf = (alignment: Alignment): Cells => {
    const cell = (column: Column): string =>
      fieldValue(piecesAt(fields, layout.positions[column], alignment).join(joint));
    const [Id, titre, description] = [cell("Id"), cell("titre"), cell("description")];
    return { Id, titre, description, service: cell("service"), date: cell("date") };
  };
  const exact = { position: layout.positions.description, surplus: 0 };
  const isDated = (alignment: Alignment): boolean =>
    readDate(cellsOf(alignment).date, "day-first") !== undefined;
  if (fields.length <= layout.width || (filledWidth(fields) <= layout.width && isDated(exact))) {
    return { cells: cellsOf(exact), fit: "exact" };
  }

  const alignments = alignmentsOf(fields, layout);
  const dated = alignments.filter(isDated);
  const [alignment = alignments[0] ?? exact] = dated;
  const cells = cellsOf(alignment);
  if (alignment.surplus === 0) return { cells, fit: "exact" };
  const differs = (other: Cells): boolean => other.service !== cells.service || other.date !== cells.date;
  const ambiguous = dated.map(cellsOf).some(differs) || splitsService(fields, layout, alignment);
  return { cells, fit: ambiguous ? "ambiguous" : "mended" };
}

/** The likeliest first. */
function alignmentsOf(fields: string[], { positions, width }: Layout): Alignment[] {
  const known = Object.values(positions);
  // Unknown columns that stand together move the known ones alike, so the first speaks for them all.
  const unknown = [0, ...known.map((position) => position + 1)].filter(
    (position) => position < width && !known.includes(position),
  );
  // Blank fields at the end are a spreadsheet's padding, except for as many as the last columns need.
  const least = Math.max(filledWidth(fields) - width, 0);
  const most = Math.min(fields.length - width, least + width - 1 - Math.max(...known));
  return Array.from({ length: most - least + 1 }, (_, index) => least + index).flatMap((surplus) =>
    [positions.description, positions.date, ...unknown].map((position) => ({ position, surplus })),
  );
}

function piecesAt(fields: string[], column: number, { position, surplus }: Alignment): string[] {
  const start = column > position ? column + surplus : column;
  return fields.slice(start, start + 1 + (column === position ? surplus : 0));
}

/** In `…,Urgences, pédiatrie,2024-01-30` the space shows that a comma next to the service is part of it. */
function splitsService(fields: string[], { positions }: Layout, alignment: Alignment): boolean {
  const spaced = (column: number): boolean =>
    piecesAt(fields, column, alignment)[0]?.startsWith(" ") ?? false;
  return !spaced(positions.date) && (spaced(positions.service) || spaced(positions.service + 1));
}
