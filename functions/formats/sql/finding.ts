import type { Doubt } from "../doubt.ts";
import type { Evidence } from "../evidence.ts";
import type { SourceColumn } from "../source.ts";
import type { Group } from "./forms.ts";
import type { DecimalMark } from "./numbers.ts";

/** What one file shows of a column. */
export interface Finding {
  source: SourceColumn;
  evidence: Evidence;
  mark: DecimalMark;
  /** If none of its numbers shows that mark. */
  doubt?: Doubt;
  /** Its values by their forms, with what each shows. */
  groups: (Group & Evidence)[];
  /** What had to be chosen. */
  warnings: string[];
}
