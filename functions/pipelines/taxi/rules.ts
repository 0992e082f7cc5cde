import type { CheckedConfig } from "../../runtime/config.ts";
import type { Rules } from "../../runtime/rules.ts";
import type { Dataset } from "./datasets/dataset.ts";
import { taxiSettings } from "./settings.ts";

/** Those of the `clean` step: the built-in ones and the config's, less those that are turned off. */
export function rulesInForce(dataset: Dataset, { trips }: CheckedConfig): Rules {
  const skipped: string[] = taxiSettings().DROPOFF_SKIP_RULES;
  const rules = Object.entries({ ...dataset.rules, ...trips[dataset.name] });
  return Object.fromEntries(
    rules.flatMap(([reason, rule]) => (rule && !skipped.includes(reason) ? [[reason, rule]] : [])),
  );
}
