import { BadFile } from "../../errors.ts";
import { countColumns, headerFinder } from "../../formats/headers.ts";
import { listed } from "../../formats/remarks.ts";
import { type Dataset, headerNames } from "./datasets/dataset.ts";
import { datasets } from "./datasets/index.ts";
import { parseMonthFile, RAW } from "./datasets/keys.ts";
import { monthOf } from "./datasets/months.ts";
import { datasetInName } from "./datasets/names.ts";

/** Whether these could be the column names of a month. */
export function isTripHeader(dataset: Dataset, names: string[]): boolean {
  const find = headerFinder(names);
  return dataset.columns.every((column) => !column.required || find(headerNames(column)).length > 0);
}

/** Those of `names` that tell the dataset's files from others. */
function marksOf({ marks = [] }: Dataset, names: string[]): string[] {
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
  // An fhvhv file that lacks a column fits fhv, which would lose most of the others.
  const near = nearest(names);
  return marked[0] ?? (fitting.includes(near) ? fitting[0] : undefined) ?? named ?? near;
}

/** Green's times are stored under yellow's names, so those do not overrule a name as exact as TLC's own. */
function overrules(other: Dataset, named: Dataset, names: string[], fileName: string): boolean {
  if (marksOf(named, names).length > 0) return false;
  const asNamed = parseMonthFile(RAW + fileName);
  const isOwnName = asNamed !== undefined && asNamed.origin === undefined;
  return !(isOwnName && other.marks?.every((mark) => named.columns.some(({ name }) => name === mark)));
}

/** The dataset that has most of the columns, for the error that says which the file lacks. */
function nearest(names: string[]): Dataset {
  const count = ({ columns }: Dataset): number => countColumns(names, columns.map(headerNames));
  return datasets.reduce((best, dataset) => (count(dataset) > count(best) ? dataset : best));
}

/** Where the columns leave the type of the file `key` in doubt, or disagree with its name. */
export function* typeWarnings(key: string, names: string[]): Generator<string> {
  const { dataset, origin } = monthOf(key);
  const marks = marksOf(dataset, names);
  const other = datasets.find((candidate) => marksOf(candidate, names).length > marks.length);
  if (other) {
    yield `The file is named as ${dataset.name} trips, but has ${other.name}'s columns (${listed(marksOf(other, names))}). ` +
      "If the name is wrong, `dropoff remove` the file and drop it under the right one.";
  }
  if (origin === undefined) return;
  const named = datasetInName(origin);
  const rival = datasets.find((candidate) => candidate !== dataset && isTripHeader(candidate, names));
  if (named && named !== dataset) {
    yield `The file is named as ${named.name} trips, but has ${dataset.name}'s columns, and was taken as ${dataset.name}.`;
  } else if (!named && rival && marks.length === 0) {
    yield `Neither its name nor its columns show the type, so it was taken as ${dataset.name}. ` +
      `If it holds ${rival.name} trips, \`dropoff remove\` it and put that in its name.`;
  }
}
