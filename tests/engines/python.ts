import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { CACHE, PYTHON } from "../support/needs.ts";

export const JARS = join(CACHE, "spark-jars");
/** On a busy machine, Spark needs minutes. */
export const SPARK_PATIENCE_MS = 600_000;
export const sparkJars = () => !existsSync(JARS) && "Spark's jars are not installed (.ci/run installs them)";

/** Runs a script of this folder, far from UTC, and returns the JSON that it prints. */
export async function runPython(script, args, cwd) {
  const env = { ...process.env, SPARK_LOCAL_IP: "127.0.0.1", TZ: "Asia/Tokyo" };
  const command = ["-B", join(import.meta.dirname, script), ...args];
  return JSON.parse((await promisify(execFile)(PYTHON, command, { cwd, env })).stdout);
}
