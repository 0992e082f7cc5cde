import { z } from "zod";
import { configSchema } from "../../functions/config/declaration.ts";
import { UsageError } from "../../functions/errors.ts";
import { type CheckedConfig, CONFIG_FORMAT } from "../../functions/runtime/config.ts";
import { datasetFaults, type Fault, reasonFaults } from "./names.ts";

/** Throws `UsageError` with every wrong field. `given` is what the file `from` exports. */
export async function checkConfig(given: unknown, from: string): Promise<CheckedConfig> {
  const wrong = (faults: Fault[]): UsageError => {
    const lines = faults.map(
      ([path, message]) => `  ${z.core.toDotPath(path) || "its default export"}: ${message}`,
    );
    return new UsageError([`Wrong config in ${from}`, ...lines].join("\n"));
  };
  const { data, error } = configSchema.safeParse(given);
  if (error) throw wrong(error.issues.flatMap(faultsOf));
  const { datasets, trips } = data;
  const faults = Object.entries(datasets).flatMap(([name, declaration]) =>
    under(["datasets", name], datasetFaults(name, declaration, Object.keys(datasets))),
  );
  faults.push(...under(["trips"], reasonFaults("reject", trips.reject)));
  if (faults.length > 0) throw wrong(faults);

  const rules = [trips.reject, ...Object.values(datasets).flatMap(({ reject, warn }) => [reject, warn])];
  // DuckDB is slow to load.
  const checked = rules.some((some) => Object.keys(some).length > 0)
    ? await (await import("./rules.ts")).checkRules(datasets, trips.reject)
    : { faults: [], trips: {} };
  if (checked.faults.length > 0) throw wrong(checked.faults);
  // As it will come back from the bucket, to be compared with that.
  return JSON.parse(JSON.stringify({ format: CONFIG_FORMAT, from, datasets, trips: checked.trips }));
}

function faultsOf(issue: z.core.$ZodIssue): Fault[] {
  if (issue.code !== "unrecognized_keys") return [[issue.path, issue.message.replace("Invalid input: ", "")]];
  return issue.keys.map((key) => [[...issue.path, key], "there is no such field"]);
}

function under(start: string[], faults: Iterable<Fault>): Fault[] {
  return [...faults].map(([path, message]) => [[...start, ...path], message]);
}
