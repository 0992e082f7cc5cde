import type { Dataset } from "./taxi/datasets/dataset.ts";

/** A dataset with a table of its own has views of its own. The plain `rejected` also has other pipelines' rows. */
export function viewPrefix(dataset: Dataset | undefined): string {
  return dataset?.table ? `${dataset.name}_` : "";
}

/** Of a user's dataset. */
export function rejectedView(dataset: string): string {
  return `${dataset}_rejected`;
}
