/**
 * Opens the connection for one request. Node's agents can use a proxy too, but only from 24.5, and their
 * errors do not tell the proxy's faults from the server's.
 */
import { once } from "node:events";
import { request } from "node:http";
import { connect as connectTcp, isIP, type Socket } from "node:net";
import { unescape as percentDecoded } from "node:querystring";
import { connect as connectTls } from "node:tls";
import { type HttpProxy, hostOf, ProxyRefused, portOf } from "./proxy.ts";

const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|UNABLE_TO_GET_ISSUER_CERT|UNABLE_TO_VERIFY_LEAF/;

/** For plain HTTP through a proxy, it ends at the proxy. `signal` destroys it, also once it is open. */
export async function connect(url: URL, proxy: HttpProxy | undefined, signal: AbortSignal): Promise<Socket> {
  if (!proxy) return open(url, signal);
  const toProxy = await open(proxy.address, signal).catch((cause: unknown) => {
    throw new Error(`Could not reach ${proxy.name}`, { cause });
  });
  if (url.protocol === "http:") return toProxy;
  await openTunnel(toProxy, `${url.hostname}:${portOf(url)}`, proxy);
  return open(url, signal, toProxy);
}

/** From a `user:password` that is spelled as in a URL. */
export function basicAuthorization(credentials: string): string {
  return `Basic ${Buffer.from(percentDecoded(credentials)).toString("base64")}`;
}

export function proxyHeaders({ credentials }: HttpProxy): Record<string, string> {
  return credentials ? { "proxy-authorization": basicAuthorization(credentials) } : {};
}

export function passwordRefused({ name, credentials }: HttpProxy): ProxyRefused {
  const advice = credentials
    ? "it does not take that user and password by Basic authentication"
    : "put a user:password@ before its host";
  return new ProxyRefused(`407 from ${name}: ${advice}.`);
}

async function open(url: URL, signal: AbortSignal, tunnel?: Socket): Promise<Socket> {
  signal.throwIfAborted();
  const [host, port, isTls] = [hostOf(url), portOf(url), url.protocol === "https:"];
  const servername = isIP(host) ? undefined : host;
  const socket = isTls ? connectTls({ host, port, servername, socket: tunnel }) : connectTcp(port, host);
  const abort = (): unknown => socket.destroy(signal.reason);
  signal.addEventListener("abort", abort);
  // Whoever uses the socket hears of its errors. Between two users, one must not end the process.
  socket.on("error", () => {}).once("close", () => signal.removeEventListener("abort", abort));
  await once(socket, isTls ? "secureConnect" : "connect").catch((error: NodeJS.ErrnoException) => {
    tunnel?.destroy();
    if (!UNKNOWN_AUTHORITY.test(error.code ?? "")) throw error;
    throw new Error(
      `The certificate of ${url.host} is from an unknown authority (${error.code}). ` +
        "If that is your network's own, name its PEM file in NODE_EXTRA_CA_CERTS.",
    );
  });
  return socket;
}

async function openTunnel(socket: Socket, target: string, proxy: HttpProxy): Promise<void> {
  const headers = { host: target, connection: "keep-alive", "user-agent": "dropoff", ...proxyHeaders(proxy) };
  const asking = request({ method: "CONNECT", path: target, headers, createConnection: () => socket }).end();
  const [{ statusCode }] = await once(asking, "connect").catch((cause: unknown) => {
    throw new Error(`No tunnel to ${target} came from ${proxy.name}`, { cause });
  });
  if (statusCode >= 200 && statusCode < 300) return;
  socket.destroy();
  if (statusCode === 407) throw passwordRefused(proxy);
  const answer = `${statusCode} from ${proxy.name}, which`;
  if (statusCode >= 500 || [408, 429].includes(statusCode))
    throw new Error(`${answer} could not connect to ${target}.`);
  throw new ProxyRefused(
    `${answer} refuses to connect to ${target}. Have it allowed, or list it in NO_PROXY.`,
  );
}
