import { resolve } from "node:path";
import { NPM_POSTGRES } from "../../functions/config/services.ts";
import type { Request } from "./protocol.ts";

/** A command's variables, made to mean the same in the daemon, which may have been started in another folder. */
export function environmentToSend(
  env: NodeJS.ProcessEnv = process.env,
  platform: string = process.platform,
): Request["env"] {
  // On Windows `process.env` finds `Path` under PATH too, but a copy of it would not.
  const spelled = (name: string): string => (platform === "win32" ? name.toUpperCase() : name);
  const copy = Object.fromEntries(Object.entries(env).map(([name, value]) => [spelled(name), value]));
  copy.NODE_EXTRA_CA_CERTS &&= resolve(copy.NODE_EXTRA_CA_CERTS);
  if (copy.DROPOFF_POSTGRES_BIN !== NPM_POSTGRES)
    copy.DROPOFF_POSTGRES_BIN &&= resolve(copy.DROPOFF_POSTGRES_BIN);
  return copy;
}
