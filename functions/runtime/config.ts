import { isDeepStrictEqual } from "node:util";
import type { Declaration } from "../config/declaration.ts";

export const CONFIG_FORMAT = 1;

/** A config that was evaluated and checked, as plain JSON. */
export interface CheckedConfig {
  format: number;
  /** The path of its file. */
  from?: string;
  datasets: Record<string, Declaration>;
  /** For each type of trip, the rules that its columns allow. */
  trips: Record<string, Record<string, string | false>>;
}

export const NO_CONFIG: CheckedConfig = { format: CONFIG_FORMAT, datasets: {}, trips: {} };

export function saysTheSame(a: CheckedConfig, b: CheckedConfig): boolean {
  return isDeepStrictEqual([a.datasets, a.trips], [b.datasets, b.trips]);
}

export function declarationIn({ datasets }: CheckedConfig, name: string): Declaration | undefined {
  return Object.hasOwn(datasets, name) ? datasets[name] : undefined;
}

/** A dataset that is not in the config has only columns that its files bring. */
export const UNDECLARED: Declaration = { columns: [], otherColumns: "add", reject: {}, warn: {} };

export function declarationFor(config: CheckedConfig, name: string): Declaration {
  return declarationIn(config, name) ?? UNDECLARED;
}
