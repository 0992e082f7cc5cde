import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./needs.ts";
import { useFolder } from "./services.ts";

/** A copy of the checkout, whose source a test may edit. `command` is for `useHome`. */
export function useCheckout() {
  const path = useFolder();
  for (const name of ["bin", "cli", "functions", "localstack", "stacks", "package.json"])
    cpSync(join(ROOT, name), join(path, name), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(path, "node_modules"), "junction");
  return { path, command: [process.execPath, join(path, "bin/dropoff.js")] };
}
