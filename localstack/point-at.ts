import { devNull } from "node:os";
import { closeClients } from "../functions/aws/clients.ts";

/** Turns this process to a local stack. Whatever could lead an AWS client elsewhere is taken away. */
export function pointAt(stack: Record<string, string>): void {
  for (const name of Object.keys(process.env)) {
    if (name.startsWith("AWS_") || name === "DROPOFF_GLUE_DATABASE") delete process.env[name];
  }
  Object.assign(process.env, stack, { AWS_EC2_METADATA_DISABLED: "true", AWS_CONFIG_FILE: devNull });
  closeClients();
}
