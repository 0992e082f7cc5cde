import { printable } from "../output.ts";

/** Prints a line, no faster than it is read. False once nobody reads any more, as after `| head`. */
export function printLine(line: string): Promise<boolean> {
  return new Promise((resolve) => process.stdout.write(`${printable(line)}\n`, (error) => resolve(!error)));
}
