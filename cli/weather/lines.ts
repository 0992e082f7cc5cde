import { printable, printPart } from "../output.ts";

/** As `printPart`, for text that must stay on one line. */
export function printLine(line: string): Promise<boolean> {
  return printPart(`${printable(line)}\n`);
}
