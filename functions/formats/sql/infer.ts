/** Finds, from every row, the types that a file's columns can have. */
import { type Duck, makeRoom } from "../../duckdb/session.ts";
import { KIND } from "../cells.ts";
import { orderNamed } from "../date-order.ts";
import {
  bestFit,
  CANDIDATES,
  type Candidate,
  type Evidence,
  merge,
  NO_EVIDENCE,
  type Trait,
} from "../evidence.ts";
import { type SourceColumn, type SourceTable, withoutUsual } from "../source.ts";
import { USUAL_FORMS, type UsualRequest, type UsualRows } from "../usual.ts";
import { isNested, isNumeric } from "./conversions.ts";
import { BYTES_PER_COLUMN, isRepeatedHeader } from "./declared.ts";
import { holdsTimes } from "./declared-times.ts";
import type { Finding } from "./finding.ts";
import { type Group, groupValues, storedTimeType } from "./forms.ts";
import {
  currencyOf,
  findDoubtful,
  guessMark,
  hasDiallingCodes,
  markShownBy,
  numberFits,
} from "./infer-numbers.ts";
import { inferenceWarnings } from "./infer-warnings.ts";
import { firstRows } from "./notation.ts";
import type { DecimalMark } from "./numbers.ts";
import { prepareTyping } from "./query.ts";

/** What spares `inferColumns` most of its work. The reader still looks at every value. */
export function requestToInfer(columns: SourceColumn[], mayOmit: boolean): UsualRequest {
  const { number, boolean, date, timestamp, instant, json } = USUAL_FORMS;
  const forms = [number, boolean, date, timestamp, instant, json];
  return {
    forms: new Map(columns.map(({ id }) => [id, forms])),
    tallies: true,
    mayOmit: mayOmit && !columns.some(({ isConstant }) => isConstant),
  };
}

/**
 * `columns` are those to infer, of `all` that the table has. `readAll` gives the table with no row omitted, should
 * those be needed. Call it once for a DuckDB.
 */
export async function inferColumns(
  duck: Duck,
  table: SourceTable,
  columns: SourceColumn[],
  all: SourceColumn[],
  readAll: () => Promise<SourceTable>,
): Promise<Finding[]> {
  await prepareTyping(duck, columns);
  await makeRoom(duck, columns.length * BYTES_PER_COLUMN);
  const sound = (rows: SourceTable): SourceTable => ({
    ...rows,
    query: `FROM (${rows.query}) WHERE malformed IS NULL AND (${isRepeatedHeader(all)}) IS NOT TRUE`,
  });
  const groups = await groupAll(duck, sound(table), columns, async () => sound(await readAll()));
  const numeric = [...groups.values()].filter((own) => own.every(({ form }) => form !== "text"));
  const marksShown = new Set(numeric.flatMap((own) => markShownBy(own) ?? []));
  const fileMark = marksShown.size === 1 ? [...marksShown][0] : undefined;
  return columns.map((source) => {
    const own = groups.get(source) ?? [];
    const shown = markShownBy(own);
    const doubtful = shown ? undefined : findDoubtful(own);
    const mark = shown ?? (doubtful ? (fileMark ?? guessMark(own, doubtful, table.separator)) : ".");
    const judged = judge(own, mark);
    const evidence = evidenceOf(source, judged);
    const finding = { source, mark, groups: judged, evidence };
    const warnings = inferenceWarnings(finding, table.separator);
    if (evidence.fits.length === 1) return { ...finding, warnings };
    const traits: Trait[] = shown ? [`mark ${shown}`] : doubtful ? ["doubtful"] : [];
    const doubt = doubtful && {
      example: doubtful.example,
      basis: fileMark && "the other columns",
      isPlain: table.separator === "," && !doubtful.example.includes(","),
    };
    return { ...finding, evidence: merge(evidence, { ...NO_EVIDENCE, traits }), doubt, warnings };
  });
}

/** A column that has text in its first rows is text, whatever follows, so the rest of it need not be read. */
async function groupAll(
  duck: Duck,
  table: SourceTable,
  columns: SourceColumn[],
  readAll: () => Promise<SourceTable>,
): Promise<Map<SourceColumn, Group[]>> {
  const { usual } = table;
  const groupsIn = async (
    query: string,
    some: SourceColumn[],
    tallies?: UsualRows["tallies"],
  ): Promise<Map<SourceColumn, Group[]>> =>
    Map.groupBy(
      some.length > 0 ? await groupValues(duck, query, some, tallies) : [],
      ({ place }) => some[place] as SourceColumn,
    );
  const open = columns.filter(({ type }) => !/^(DOUBLE|FLOAT|BOOLEAN|"NULL")$/.test(type));
  const first = await groupsIn(firstRows(table), open);
  const isText = (column: SourceColumn): boolean => {
    const lead =
      first.get(column)?.reduce((sum, { form, rows }) => sum + (form === "text" ? rows : -rows), 0) ?? 0;
    return lead > 0 && column.type === "VARCHAR" && !column.cells;
  };
  const { tallied = [], others = [] } = Object.groupBy(
    open.filter((column) => !isText(column)),
    ({ id }) => (usual?.ids.has(id) ? "tallied" : "others"),
  );
  const counted = await groupsIn(withoutUsual(table), tallied, usual?.tallies);
  const { query } = others.length > 0 && usual?.areOmitted ? await readAll() : table;
  return new Map([...first, ...counted, ...(await groupsIn(query, others))]);
}

function judge(groups: Group[], mark: DecimalMark): Finding["groups"] {
  const orders = new Set(groups.flatMap(({ marks }) => marks.filter((each) => each.endsWith("-first"))));
  const hasCodes = hasDiallingCodes(groups);
  return groups.map((group) => {
    const { form, kind, marks, example } = group;
    if (form === "missing") return { ...group, ...NO_EVIDENCE };
    if (form === "placeholder") return { ...group, fits: CANDIDATES, traits: [`placeholder ${marks[0]}`] };
    const order = marks.find((each) => each.endsWith("-first")) as Trait | undefined;
    // With both orders in one column, nothing tells what 3/4 is.
    const isLost = (order && orders.size > 1) || (hasCodes && example.includes("+"));
    const isJson =
      kind === KIND.string ||
      kind === KIND.number ||
      (kind === KIND.escaped && !example.includes("\0")) ||
      /^(true|false)$/.test(example);
    const currency = form === "number" && currencyOf(group);
    const traits: (Trait | false | undefined)[] = [
      "values",
      order,
      (form === "nested" || form === "binary") && form,
      !!currency && `currency ${currency}`,
    ];
    const fits: Candidate[] = [
      ...(isLost ? [] : fitsOf(group, mark)),
      ...(isJson ? (["json"] as const) : []),
      "text",
    ];
    return { ...group, fits, traits: traits.flatMap((trait) => trait || []) };
  });
}

function fitsOf(group: Group, mark: DecimalMark): Candidate[] {
  if (group.form === "number") return numberFits(group, mark);
  const byForm: Partial<Record<Group["form"], Candidate[]>> = {
    flag: ["boolean"],
    infinite: ["double"],
    nested: ["json"],
    date: ["date", "timestamp"],
    timestamp: ["timestamp"],
    instant: ["instant"],
  };
  return byForm[group.form] ?? [];
}

function evidenceOf(source: SourceColumn, groups: Finding["groups"]): Evidence {
  const evidence = groups.reduce<Evidence>(merge, merge(NO_EVIDENCE, storedEvidence(source)));
  const { fits, traits } = evidence;
  // Nothing else about such a column matters, and fewer kinds of evidence make fewer shapes.
  if (fits.length === 1)
    return { fits, traits: traits.filter((trait) => trait === "values" || trait === "binary") };
  const isOpen =
    groups.some(({ marks }) => marks.includes("either")) && !traits.some((trait) => trait.endsWith("-first"));
  if (!isOpen || bestFit(evidence) === "text") return evidence;
  return merge(evidence, { fits, traits: [orderNamed(source.name) ?? "undecided"] });
}

/** A type of Parquet's own holds even if the column has no value, and gives way only to a wider one. */
function storedEvidence(source: SourceColumn): Evidence {
  const { type } = source;
  const only = (...fits: Candidate[]): Evidence => ({ fits: [...fits, "text"], traits: ["values"] });
  const numbers = CANDIDATES.filter((candidate) => /^(decimal|double)/.test(candidate));
  if (type === "DOUBLE" || type === "FLOAT") return only("double");
  if (type === "BOOLEAN") return only("boolean");
  if (type.startsWith("DECIMAL") && !isNested(source)) return only(...numbers);
  if (isNumeric(source)) return only("integer", ...numbers);
  if (holdsTimes(source)) return type === "DATE" ? only("date", "timestamp") : only(storedTimeType(source));
  if (isNested(source) || type === "JSON") return { ...only("json"), traits: ["nested", "values"] };
  return NO_EVIDENCE;
}
