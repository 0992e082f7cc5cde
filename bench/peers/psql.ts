import { execFileSync } from "node:child_process";
import { execute } from "../arena.ts";

export function installPsql(): void {
  execFileSync("psql", ["--version"]);
}

/** The stack blanks libpq's variables, and libpq itself refuses a blank one. */
export function withoutBlanks(): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(process.env).filter(([, value]) => value !== ""));
}

/** Runs the commands in one transaction, on the arena's PostgreSQL. */
export async function psql(...commands: string[]): Promise<void> {
  const options = ["-qX1", "-v", "ON_ERROR_STOP=1", ...commands.flatMap((command) => ["-c", command])];
  await execute("psql", [process.env.DATABASE_URL ?? "", ...options], { env: withoutBlanks() });
}
