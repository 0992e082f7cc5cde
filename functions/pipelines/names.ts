import { type CheckedConfig, declarationIn } from "../runtime/config.ts";
import { migratedTables } from "../warehouse/migrate.ts";
import { DATASET_NAME, NAME_RULE } from "./datasets/keys.ts";
import { versionsName } from "./datasets/latest.ts";
import type { Dataset } from "./taxi/datasets/dataset.ts";
import { datasets as trips } from "./taxi/datasets/index.ts";
import { factTable } from "./taxi/facts/names.ts";

/** A dataset with a table of its own has views of its own. The plain `rejected` also has other pipelines' rows. */
export function viewPrefix(dataset: Dataset | undefined): string {
  return dataset?.table ? `${dataset.name}_` : "";
}

/** Of a user's dataset. */
export function rejectedView(dataset: string): string {
  return `${dataset}_rejected`;
}

/** In PostgreSQL, in `sql --lake`, in Glue, or after `--dataset`. */
function isOurs(name: string): boolean {
  const ofTrips = trips.flatMap((dataset) => [
    dataset.name,
    `${dataset.name}_trips`,
    ...["cleaned", "rejected", "history"].map((view) => viewPrefix(dataset) + view),
  ]);
  const starts = ["dropoff", "pg", ...trips.map(factTable)];
  return (
    [...migratedTables(), ...ofTrips, "weather"].includes(name) ||
    starts.some((start) => name.startsWith(`${start}_`))
  );
}

/** Why a dataset cannot have `name`, beside the `others`. */
export function nameFault(name: string, others: string[]): string | undefined {
  if (!DATASET_NAME.test(name)) return `expected ${NAME_RULE}`;
  if ([name, versionsName(name), rejectedView(name)].some(isOurs)) return "dropoff uses that name already";
  const owner = others.find((other) => [versionsName(other), rejectedView(other)].includes(name));
  return owner && `the dataset ${owner} uses that name already`;
}

/**
 * A declared name was checked with its config. Any other folder may become a dataset later, and would then need the
 * name of its rejected rows.
 */
export function undeclaredNameFault(name: string, config: CheckedConfig): string | undefined {
  if (declarationIn(config, name)) return undefined;
  const fault = nameFault(name, Object.keys(config.datasets));
  return fault ?? (name.endsWith(rejectedView("")) ? "names that end so are for rejected rows" : undefined);
}
