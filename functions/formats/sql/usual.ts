/** How the usual rows of a table get their types. */
import type { Cast, SourceTable } from "../source.ts";
import { DEFAULT_SCALE } from "../types.ts";
import { USUAL_FORMS, type UsualForm, type UsualRequest, usualDecimal } from "../usual.ts";
import { asDecimal } from "./exact.ts";
import { typed, written } from "./layers.ts";
import type { DecimalMark } from "./numbers.ts";

export function requestFor(casts: Cast[]): UsualRequest {
  return { forms: new Map(casts.map((cast) => [cast.source.id, formsOf(cast)])) };
}

function formsOf({ type, scale = DEFAULT_SCALE, nulls = [], inferredMark, decimalMark }: Cast): UsualForm[] {
  if (nulls.length > 0 || type === "text" || type === "int") return [];
  if (type !== "decimal" && type !== "double") return [USUAL_FORMS[type]];
  if ((inferredMark ?? decimalMark) === ",") return [];
  return [type === "decimal" ? usualDecimal(scale) : USUAL_FORMS.double];
}

/** What to select for a column of the usual rows, or nothing if it needs the general conversion. */
export function bareCast(cast: Cast, { usual }: SourceTable, mark: DecimalMark): string[] | undefined {
  const { source, type, scale = DEFAULT_SCALE, nulls = [] } = cast;
  const { id } = source;
  const as = (value: string): string[] => [`${value} AS ${typed(source)}`];
  // The copy has no NUL, and an empty cell is null.
  if (type === "text") return nulls.length > 0 || source.isConstant ? undefined : as(id);
  if (!usual?.ids.has(id)) return undefined;
  switch (type) {
    case "long":
      return as(`${id}::BIGINT`);
    case "decimal":
      return mark === "." ? [...as(asDecimal(id, scale)), `${id} AS ${written(source)}`] : undefined;
    case "double":
      return mark === "." ? as(`${id}::DOUBLE`) : undefined;
    case "boolean":
      return as(`${id}::BOOLEAN`);
    case "date":
      return as(`${id}::DATE`);
    case "timestamp":
      return as(`${id}::TIMESTAMP`);
    case "instant":
      return as(`${id}::TIMESTAMPTZ`);
    case "json":
      return as(id);
    default:
      return undefined;
  }
}
