import { BadFile } from "../../errors.ts";
import { countColumns, headerFinder } from "../../formats/headers.ts";
import { type Dataset, headerNames } from "./datasets/dataset.ts";
import { datasets } from "./datasets/index.ts";
import { parseMonthFile, RAW } from "./datasets/keys.ts";
import { datasetInName } from "./datasets/names.ts";

/** Whether these could be the column names of a month. */
export function isTripHeader(dataset: Dataset, names: string[]): boolean {
  const find = headerFinder(names);
  return dataset.columns.every((column) => !column.required || find(headerNames(column)).length > 0);
}

/** Those of `names` that tell the dataset's files from others. */
export function marksOf({ marks = [] }: Dataset, names: string[]): string[] {
  const find = headerFinder(names);
  return marks.flatMap((mark) => find({ names: [mark] }).flatMap((position) => names[position] ?? []));
}

/** The columns decide. The file's name counts where they leave it open, as the oldest layouts do. */
export function chooseDataset(names: string[], fileName: string): Dataset {
  const named = datasetInName(fileName);
  const fitting = datasets.filter((dataset) => isTripHeader(dataset, names));
  const marked = fitting.filter((dataset) => marksOf(dataset, names).length > 0);
  if (named && fitting.includes(named) && !marked.some((other) => overrules(other, named, names, fileName))) {
    return named;
  }
  if (marked.length > 1) {
    const kinds = marked.map(({ name }) => name).join(" and ");
    throw new BadFile(`It has the columns of ${kinds} trips. If it holds one type, put that in its name.`);
  }
  return marked[0] ?? fitting[0] ?? named ?? nearest(names);
}

/** Green's times are stored under yellow's names, so those do not overrule a name as exact as TLC's own. */
function overrules(other: Dataset, named: Dataset, names: string[], fileName: string): boolean {
  if (marksOf(named, names).length > 0) return false;
  const asNamed = parseMonthFile(RAW + fileName);
  const isOwnName = asNamed !== undefined && asNamed.origin === undefined;
  return !(isOwnName && other.marks?.every((mark) => named.columns.some(({ name }) => name === mark)));
}

/** For the error that says what the file lacks. */
function nearest(names: string[]): Dataset {
  const count = ({ columns }: Dataset): number => countColumns(names, columns.map(headerNames));
  return datasets.reduce((best, dataset) => (count(dataset) > count(best) ? dataset : best));
}
