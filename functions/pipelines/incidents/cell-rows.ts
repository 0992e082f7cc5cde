import { type CellFile, type CellRow, DAYS_TO_1904, KIND } from "../../formats/cells.ts";
import { SERIAL } from "../../formats/times.ts";
import type { Aligned } from "./align.ts";
import type { Column } from "./columns.ts";
import type { Layout } from "./layout.ts";
import type { Rejection } from "./row.ts";
import { datePoll, type Survey } from "./survey.ts";

/** The cells of a workbook or of JSON stand in their columns, so nothing is mended. */
export async function surveyCells(file: CellFile, layout: Layout): Promise<Survey> {
  const eachRow: Survey["eachRow"] = async (_, take) => {
    for await (const record of file.records({ fromLine: layout.firstLine, width: layout.width })) {
      if (record.line !== layout.header?.line) take(record, cellsOf(record, layout, file));
    }
  };
  const poll = datePoll();
  await eachRow(new Map(), (_, aligned) => {
    if ("cells" in aligned) poll.add(aligned.cells.date);
  });
  return { votes: poll.votes(), eachRow };
}

function cellsOf(
  { fields, kinds, malformed }: CellRow,
  { positions }: Layout,
  { isFrom1904 }: CellFile,
): Aligned | Rejection {
  if (malformed) return { reasons: ["malformed_record"], detail: `The record ${malformed}.` };
  const error = Object.values(positions).find((at) => kinds[at] === KIND.error);
  if (error !== undefined) {
    return {
      reasons: ["error_cell"],
      detail: `A cell holds ${fields[error]}. Mend it, and save the workbook again.`,
    };
  }
  const cell = (column: Column): string => fields[positions[column]]?.trim() ?? "";
  const isShifted = isFrom1904 && kinds[positions.date] === KIND.number && SERIAL.test(cell("date"));
  const date = isShifted ? String(Number(cell("date")) + DAYS_TO_1904) : cell("date");
  const [Id, titre, description] = [cell("Id"), cell("titre"), cell("description")];
  return { cells: { Id, titre, description, service: cell("service"), date }, fit: "exact" };
}
