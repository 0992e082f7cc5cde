/** Which proxy a request goes through. The variables are read as curl reads them. */
import { BlockList, isIP } from "node:net";

/** Each counts in lower case too, and that comes first. */
export const PROXY_SETTINGS = ["HTTPS_PROXY", "HTTP_PROXY", "NO_PROXY"];

/** No proxy can reach this machine's own servers. */
const LOOPBACK = "localhost,127.0.0.0/8,::1";

export interface HttpProxy {
  /** Without the credentials. */
  address: URL;
  /** `user:password`, as the setting spells it. */
  credentials?: string;
  /** How an error names it. */
  name: string;
}

/** The proxy, or its setting, will not let the request through. Asking again cannot help, and may lock an account. */
export class ProxyRefused extends Error {}

export function proxySetting(name: string, env: NodeJS.ProcessEnv): string {
  return env[name.toLowerCase()] || env[name] || "";
}

export function proxyFor(url: URL, env: NodeJS.ProcessEnv = process.env): HttpProxy | undefined {
  const setting = url.protocol === "https:" ? "HTTPS_PROXY" : "HTTP_PROXY";
  const value = proxySetting(setting, env).trim();
  const exceptions = `${LOOPBACK},${proxySetting("NO_PROXY", env)}`.toLowerCase().split(/[\s,;]+/);
  if (!value || exceptions.some((exception) => covers(exception, url))) return undefined;
  // Not by `URL` alone, which takes a password's bare # or / for the end of the host.
  const [, scheme = "http", credentials, host] = /^(?:(\w+):\/\/)?(?:(.*)@)?(.*)$/s.exec(value) ?? [];
  const address = /^https?$/i.test(scheme) ? URL.parse(`${scheme}://${host}`) : null;
  if (address) return { address, credentials, name: `the proxy ${address.origin} (${setting})` };
  // The value is left out, because it may be a secret.
  throw new ProxyRefused(
    `Wrong setting. ${setting}: expected an HTTP proxy, as http://host:port or http://user:password@host:port.`,
  );
}

/** Without the brackets of an IPv6 address. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, "");
}

export function portOf(url: URL): number {
  return Number(url.port) || (url.protocol === "https:" ? 443 : 80);
}

/** An entry of NO_PROXY is `*`, a domain with its subdomains, an address or a range. It may end in a port. */
function covers(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const [, name = entry, port] = /^\[(.*)\](?::(\d+))?$/.exec(entry) ?? /^([^:]*):(\d+)$/.exec(entry) ?? [];
  if (port && Number(port) !== portOf(url)) return false;
  const host = hostOf(url).replace(/\.$/, "");
  if (isIP(host)) return isInRange(host, name);
  const domain = name.replace(/^\*?\.|\.$/g, "");
  return `.${host}`.endsWith(`.${domain}`);
}

function isInRange(address: string, range: string): boolean {
  const [family, longest] = isIP(address) === 6 ? (["ipv6", 128] as const) : (["ipv4", 32] as const);
  const [, first = "", bits = longest] = /^([^/]*)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(first) !== isIP(address) || Number(bits) > longest) return false;
  const list = new BlockList();
  list.addSubnet(first, Number(bits), family);
  return list.check(address, family);
}
