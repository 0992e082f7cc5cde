/**
 * A command sends one `Request` and gets one `Reply`, each a line of JSON. It then holds the connection open, and may
 * be sent `News`.
 */
import type { Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { CheckedConfig } from "../../functions/runtime/config.ts";
import type { Home } from "../home.ts";

export interface Needs {
  database?: true;
  /** Which functions must be fed from their queues. */
  functions?: "all" | "fetch";
  schedules?: true;
  /** It drops files or calls a function, so its config must be the one in force. `functions` implies that. */
  config?: true;
  /** Functions that are about to be called. */
  warm?: string[];
  /** It calls functions itself. The leases of those calls are freed when it leaves, or is killed. */
  calls?: true;
}

export interface Request {
  password: string;
  needs: Needs;
  env: Record<string, string | undefined>;
  config?: CheckedConfig;
}

export interface Welcome {
  /** The variables that point a process at the stack. */
  env: Record<string, string>;
  runId: string;
  /** Begins with `runId`, and is to begin the request ids of the command's own calls. Earlier releases leave it out. */
  callerId?: string;
  /** Where the code of the stack's functions lies, if they are running. */
  codeFolder?: string;
  notifies: boolean;
  /** Whether `dropoff up` holds the stack, so that work goes on after this command. */
  isUp: boolean;
  /** The `DROPOFF_SKIP_RULES` of the functions, if they are running. */
  skippedRules?: string;
  /** The version and build of the home's own PostgreSQL, if that is the command's database. */
  postgres?: string;
  warnings: string[];
}

export type Reply = Welcome | { error: string; isUsage?: boolean };

/** For the user of a command that has the functions run. */
export interface News {
  news: string;
}

/** The daemon's exit status when another has the home. */
export const TAKEN = 75;

export interface Address {
  pid: number;
  port: number;
  /** Daemons of the first release leave it out. */
  folderId?: string;
}

/** Holds an `Address` while a daemon runs. */
export function addressFile(home: Home): string {
  return join(home.path, "stack.json");
}

export function send(socket: Socket, message: Request | Reply | News): void {
  socket.write(`${JSON.stringify(message)}\n`);
}

/** The first message. Undefined if the connection ends first, or the other end is not dropoff. */
export function receive<Message>(
  socket: Socket,
  onNews?: (news: string) => void,
): Promise<Message | undefined> {
  return new Promise<Message | undefined>((resolve) => {
    for (const event of ["end", "close"]) socket.once(event, () => resolve(undefined));
    createInterface({ input: socket })
      .on("error", () => {})
      .on("line", (line) => {
        const message = parse(line);
        if (typeof message?.news === "string") onNews?.(message.news);
        else resolve(message as Message | undefined);
      });
  });
}

function parse(line: string): Partial<News> | undefined {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
