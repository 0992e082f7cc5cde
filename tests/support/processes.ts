import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

export function allProcesses() {
  return execFileSync("ps", ["-eo", "pid=,ppid=,stat=,args="], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , state]) => !state.startsWith("Z"))
    .map(([pid, parent, , ...args]) => ({ pid: Number(pid), parent: Number(parent), title: args.join(" ") }));
}

/** A home's daemon and all that it started. */
export function processesOf(home) {
  const { pid } = JSON.parse(readFileSync(join(home.path, "stack.json"), "utf8"));
  const all = allProcesses();
  const family = all.filter((candidate) => candidate.pid === pid);
  for (const member of family) family.push(...all.filter(({ parent }) => parent === member.pid));
  return family;
}

export function survivors(processes) {
  return allProcesses().filter(({ pid }) => processes.some((known) => known.pid === pid));
}

/** False if it had ended already. */
export function signal({ pid }, name = "SIGKILL") {
  try {
    return process.kill(pid, name);
  } catch {
    return false;
  }
}
