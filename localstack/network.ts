/** How the functions of a local stack reach the internet. None of it is deployed: a Lambda is not on this network. */
import { PROXY_SETTINGS, proxySetting } from "../functions/http/proxy.ts";

/** Node reads these as it starts. */
const AUTHORITY_SETTINGS = ["NODE_EXTRA_CA_CERTS", "NODE_USE_SYSTEM_CA"];

/** With Node's own switch, which no function needs, and under which Node does not start if a proxy has no scheme. */
export function isProxySetting(name: string): boolean {
  return [...PROXY_SETTINGS, "NODE_USE_ENV_PROXY"].includes(name.toUpperCase());
}

/** Under one spelling each, since Windows does not tell two apart. What is unset is empty. */
export function networkSettings(env: NodeJS.ProcessEnv): Record<string, string> {
  return Object.fromEntries([
    ...PROXY_SETTINGS.map((name) => [name, proxySetting(name, env)]),
    ...AUTHORITY_SETTINGS.map((name) => [name, env[name] ?? ""]),
  ]);
}

/** Makes those of `env` this process's own, for the functions that it starts. */
export function takeNetworkSettings(env: NodeJS.ProcessEnv): void {
  for (const name of Object.keys(process.env).filter(isProxySetting)) delete process.env[name];
  Object.assign(process.env, networkSettings(env));
}
