import { execFileSync } from "node:child_process";
import { execute } from "../arena.ts";

export function installPsql(): void {
  execFileSync("psql", ["--version"]);
}

/** Runs the commands in one transaction, on the arena's PostgreSQL. */
export async function psql(...commands: string[]): Promise<void> {
  const options = ["-qX1", "-v", "ON_ERROR_STOP=1", ...commands.flatMap((command) => ["-c", command])];
  // The stack blanks libpq's variables, and libpq itself refuses a blank one.
  const env = Object.fromEntries(Object.entries(process.env).filter(([, value]) => value !== ""));
  await execute("psql", [process.env.DATABASE_URL ?? "", ...options], { env });
}
