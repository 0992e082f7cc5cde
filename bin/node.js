// Plain JavaScript, because this has to run on a Node that is too old for the rest.
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { join } from "node:path";

const OLDEST_NODE = 24;

export const isNewEnough = Number.parseInt(process.versions.node, 10) >= OLDEST_NODE;

/**
 * This Node if it will do, or else the one that came as an optional dependency.
 * @returns {string}
 */
export function suitableNode() {
  if (isNewEnough) return process.execPath;
  const build = `${process.platform.replace("win32", "win")}-${process.arch}`;
  const name = build === "darwin-arm64" ? `node-bin-${build}` : `node-${build}`;
  const file = process.platform === "win32" ? "bin/node.exe" : "bin/node";
  const folders = createRequire(import.meta.url).resolve.paths(name) ?? [];
  const node = folders.map((folder) => join(folder, name, file)).find(existsSync);
  if (node) return node;
  console.error(
    `dropoff needs Node ${OLDEST_NODE}. This is ${process.version}, and the copy that dropoff brings is missing.\n` +
      "Install again with optional dependencies, or use a newer Node.",
  );
  process.exit(1);
}

/**
 * Runs a program in this process's place.
 * @param {string} program
 * @param {string[]} args
 * @returns {void}
 */
export function becomeProgram(program, args) {
  // Ctrl-C reaches both processes, so the program may hear of it twice.
  const child = spawn(program, args, {
    stdio: "inherit",
    env: { ...process.env, DROPOFF_LAUNCHER: String(process.pid) },
  });
  // Windows tells both of every such event, and there a signal that is passed on kills without a clean-up.
  const passesOn = process.platform !== "win32";
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
    process.on(signal, () => passesOn && child.kill(signal));
  }
  child.on("exit", (status, signal) => process.exit(status ?? 128 + constants.signals[signal ?? "SIGKILL"]));
}
