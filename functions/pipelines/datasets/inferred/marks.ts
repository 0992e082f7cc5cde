import type { Column } from "../../../config/declaration.ts";
import { doubtWarnings } from "../../../formats/doubt.ts";
import type { InferredColumn, Task } from "../../../runtime/receipt.ts";

/** The dataset's columns with one file's decimal marks. Where its profile had to guess, the other files decide. */
export function withMarks(
  columns: Column[],
  marks: Task["marks"] = [],
): { columns: InferredColumn[]; warnings: string[] } {
  const found = new Map(marks.map((each) => [each.name, each]));
  const warnings: string[] = [];
  const marked = columns.map((column): InferredColumn => {
    const { mark, doubt } = found.get(column.name) ?? {};
    if (!mark || column.type === "text") return column;
    if (!doubt) return { ...column, mark };
    const { decimalMark = mark } = column;
    const basis = column.decimalMark ? "the dataset's other files" : doubt.basis;
    warnings.push(...doubtWarnings(column.name, decimalMark, { ...doubt, basis }));
    return { ...column, mark: decimalMark };
  });
  return { columns: marked, warnings };
}
