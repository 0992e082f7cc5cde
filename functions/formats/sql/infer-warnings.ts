/** Says where inferring a column's type took a choice. */
import { bestFit, CANDIDATES, declare } from "../evidence.ts";
import { listed } from "../remarks.ts";
import type { Finding } from "./finding.ts";
import { currencyOf, isCode } from "./infer-numbers.ts";

type Found = Omit<Finding, "warnings">;

export function inferenceWarnings(found: Found, separator?: string): string[] {
  const warnings = bestFit(found.evidence) === "text" ? [whyText(found)] : choices(found, separator);
  return warnings.flatMap((warning) =>
    warning ? `${found.source.name || "A column with no name"}: ${warning}` : [],
  );
}

function choices(
  { evidence, groups, mark }: Found,

  separator?: string,
): (string | false | undefined)[] {
  const { nulls } = declare("", evidence);
  const numbers = groups.filter(({ form }) => form === "number");
  const bracketed = numbers.find(({ example }) => example.includes("("));
  const isList =
    mark === "," && separator === "," && numbers.every(({ example }) => /^\d\d?(,\d\d?)?$/.test(example));
  return [
    isList && "Its commas were read as decimal marks. If they part the items of a list, declare it as text.",
    bracketed && `Numbers in brackets, such as ${listed([bracketed.example])}, were read as negative.`,
    nulls &&
      `${listed(nulls)} stood among its values, and ${nulls.length > 1 ? "were" : "was"} taken for missing.`,
    groups.some(({ marks }) => marks.includes("short")) &&
      "Years of two digits were taken to lie from 1969 to 2068.",
  ];
}

/** Only for a column that nearly has another type. A code needs no excuse. */
function whyText({ groups }: Found): string | undefined {
  const values = groups.filter(({ traits }) => traits.includes("values"));
  if (values.some((group) => group.form === "number" && isCode(group) && !group.example.includes("(")))
    return undefined;
  const has = (trait: string): boolean => values.some(({ traits }) => traits.some((each) => each === trait));
  if (values.every(({ form }) => form !== "text") && has("day-first") && has("month-first"))
    return "It is text, because some of its dates have the day first and others the month.";
  const currencies = [
    ...new Set(values.flatMap((group) => (group.form === "number" && currencyOf(group)) || [])),
  ];
  if (values.every(({ form }) => form === "number") && currencies.length > 1)
    return `It is text, because it has several currencies: ${listed(currencies)}.`;
  const rowsOf = (some: typeof values): number => some.reduce((sum, { rows }) => sum + rows, 0);
  const [odd = []] = CANDIDATES.filter((candidate) => candidate !== "text" && candidate !== "json")
    .map((candidate) => values.filter(({ fits }) => !fits.includes(candidate)))
    .sort((a, b) => rowsOf(a) - rowsOf(b));
  if (odd.length === 0 || 3 * rowsOf(odd) > rowsOf(values)) return undefined;
  const examples = listed(odd.slice(0, 3).map(({ example }) => example));
  return `It is text, because ${rowsOf(odd)} of its ${rowsOf(values)} values are unlike the others, such as ${examples}.`;
}
