import { once } from "node:events";
import type { IncomingHttpHeaders } from "node:http";
import { type AddressInfo, createServer, type Server } from "node:net";

export const LOOPBACK = "127.0.0.1";

/** Listens on loopback, on `preferred` if that port is free. Returns the port. */
export async function listen(server: Server, preferred = 0): Promise<number> {
  try {
    await once(server.listen(preferred, LOOPBACK), "listening");
    return (server.address() as AddressInfo).port;
  } catch (error) {
    if (preferred === 0) throw error;
    return listen(server);
  }
}

/** For a server that cannot pick a port by itself. */
export async function freePort(preferred?: number): Promise<number> {
  const server = createServer();
  const port = await listen(server, preferred);
  await once(server.close(), "close");
  return port;
}

/** False when a web page has pointed a name of its own at loopback, to get round the same-origin rule. */
export function isLoopbackHost({ host = "" }: IncomingHttpHeaders): boolean {
  return /^(127\.0\.0\.1|([a-z0-9.-]+\.)?localhost)(:\d+)?$/i.test(host);
}

/** Browsers send these headers, and pages cannot stop them. S3 clients do not. */
export function isFromBrowser(headers: IncomingHttpHeaders): boolean {
  if ("origin" in headers || "sec-fetch-site" in headers) return true;
  // Hadoop's client sends a referrer too, but signs. A page cannot sign without sending its origin.
  return "referer" in headers && !headers.authorization?.startsWith("AWS");
}
