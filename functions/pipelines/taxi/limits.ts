import type { Limits } from "../../formats/limits.ts";

/** For a file that the command may split. The largest real year has 180M rows, in about 30 GB of CSV. */
export const YEAR_LIMITS: Limits = { mostBytes: 40 * 1024 ** 3, mostRows: 250_000_000 };
