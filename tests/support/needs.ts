import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "vitest";

export const ROOT = join(import.meta.dirname, "../..");
/** What `.ci/run` installs: the Python environment and jars. */
export const CACHE = join(ROOT, ".cache");
export const PYTHON = join(CACHE, "venv/bin/python");

/** The programs of one of the environments that `.ci/setup/conda.sh` installs. */
export function condaBin(environment) {
  return join(CACHE, "conda", environment, "bin");
}

/** A path in the real test data, which lies beside the checkout. */
export function data(...parts) {
  return join(ROOT, "../shared/data", ...parts);
}

export function hasCommand(command, ...args) {
  return spawnSync(command, args, { stdio: "ignore" }).status === 0;
}

// A need returns what is missing, or nothing.
export const testData = () => !existsSync(data()) && "the test data is not in ../shared/data";
export const java = () => !hasCommand("java", "-version") && "Java is not installed";
export const python = () =>
  !existsSync(PYTHON) && "the Python tools are not installed (.ci/run installs them)";
export const conda = (environment) => () =>
  !existsSync(condaBin(environment)) && `${environment} is not installed (.ci/setup/conda.sh installs it)`;

/** `describe`, for tests that need something outside the project. Without it they skip, or fail in CI. */
export function describeWith(needs, title, body) {
  const missing = needs.map((need) => need()).find(Boolean);
  if (!missing) return describe(title, body);
  return describe(title, () => {
    it("has what it needs", (context) => {
      if (process.env.CI === "true") throw new Error(`CI may not skip tests, but ${missing}.`);
      console.warn(`Skipped "${title}": ${missing}.`);
      context.skip(missing);
    });
  });
}
