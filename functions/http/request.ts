/** The one way to the internet. It is not `fetch`, whose parser can crash when a server closes behind a slow reader. */
import { once } from "node:events";
import { type IncomingHttpHeaders, type IncomingMessage, request as send } from "node:http";
import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createUnzip, createZstdDecompress } from "node:zlib";
import { basicAuthorization, connect, passwordRefused, proxyHeaders } from "./connect.ts";
import { type HttpProxy, proxyFor } from "./proxy.ts";

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;
/** Compressed on the way, a file could not be checked against its length. */
const HEADERS = { accept: "*/*", "accept-encoding": "identity", "user-agent": "dropoff" };
/** A bucket sends an object as it was stored, whatever is asked for. */
const DECODERS = new Map<string | undefined, () => Transform>([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
  ["zstd", createZstdDecompress],
]);

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  /** Fails if it ends before its stated length, or its last chunk. It is there to be read only within `use`. */
  body: AsyncIterable<Buffer>;
  /** The name of the proxy that it came through, which may have given it in the server's place. */
  proxy?: string;
}

export interface RequestOptions {
  method?: "GET" | "HEAD" | "POST";
  /** The body of a POST. */
  json?: object;
  /** Its reason becomes the error. */
  signal: AbortSignal;
}

/** Follows redirects, and lends `use` the last reply. A `user:password@` in `url` is sent to its origin alone. */
export async function request<Value>(
  url: URL,
  options: RequestOptions,
  use: (reply: Reply) => Value | Promise<Value>,
): Promise<Value> {
  const { method, signal } = options;
  // The others ask for a GET, which would succeed and deliver nothing.
  const followed = method === "POST" ? [307, 308] : REDIRECTS;
  let target = url;
  for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
    const proxy = proxyFor(target);
    const response = await exchange(target, proxy, options);
    const { statusCode: status = 0, headers } = response;
    try {
      if (proxy && status === 407) throw passwordRefused(proxy);
      if (!followed.includes(status) || !headers.location)
        return await use({ status, headers, body: bodyOf(response, signal), proxy: proxy?.name });
      target = redirected(target, headers.location, url);
    } finally {
      response.destroy();
    }
  }
  throw new Error(`There were over ${MOST_REDIRECTS} redirects.`);
}

async function exchange(
  url: URL,
  proxy: HttpProxy | undefined,
  { method = "GET", json, signal }: RequestOptions,
): Promise<IncomingMessage> {
  const socket = await connect(url, proxy, signal);
  const forwarder = url.protocol === "http:" ? proxy : undefined;
  const { host, origin, pathname, search, username, password } = url;
  const body = json && Buffer.from(JSON.stringify(json));
  const headers = {
    host,
    ...HEADERS,
    ...(body && { "content-type": "application/json", "content-length": body.length }),
    ...((username || password) && { authorization: basicAuthorization(`${username}:${password}`) }),
    ...(forwarder && proxyHeaders(forwarder)),
  };
  const path = (forwarder ? origin : "") + pathname + search;
  const asking = send({ method, path, headers, createConnection: () => socket }).end(body);
  // A later error also ends the body, and is heard of there.
  asking.on("error", () => {});
  const [response] = await once(asking, "response").catch((cause: unknown) => {
    throw proxy ? new Error(`No answer came through ${proxy.name}`, { cause }) : cause;
  });
  return response;
}

function redirected(from: URL, location: string, first: URL): URL {
  const to = URL.parse(location, from.href);
  // The address is left out, because it may be signed.
  if (!to || !/^https?:$/.test(to.protocol)) throw new Error("A redirect leads to no web address.");
  if (to.origin !== first.origin || to.username) return to;
  return Object.assign(to, { username: first.username, password: first.password });
}

async function* bodyOf(response: IncomingMessage, signal: AbortSignal): AsyncIterable<Buffer> {
  const decoder = DECODERS.get(response.headers["content-encoding"]?.toLowerCase());
  const { socket, headers } = response;
  try {
    yield* decoder ? pipeline(response, decoder(), () => {}) : response;
  } catch (error) {
    throw signal.aborted ? signal.reason : error;
  }
  // With no stated end, Node takes even a reset or a timeout for it.
  if (socket.errored && !headers["content-length"] && !headers["transfer-encoding"]) throw socket.errored;
}
