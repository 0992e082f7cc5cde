import { createServer, request } from "node:http";
import { connect } from "node:net";
import { pipeline } from "node:stream";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { LOOPBACK, listen } from "../../localstack/loopback.ts";
import "./names.ts";

/**
 * An office's proxy, which reaches only the loopback servers that `servers()` gives the URLs of. `refusal`
 * is a status for every request, or a function of its socket. With `credentials`, it wants those.
 */
export function useProxy(servers, credentials) {
  const proxy = { host: "", requests: [], refusal: undefined };
  const sockets = new Set();

  const refusalOf = ({ method, url, headers }, port) => {
    proxy.requests.push(`${method} ${url}`);
    if (credentials && headers["proxy-authorization"] !== `Basic ${btoa(credentials)}`) return 407;
    return proxy.refusal ?? (servers().some((server) => new URL(server).port === port) ? undefined : 502);
  };
  const admits = (incoming, port) => {
    const refusal = refusalOf(incoming, port);
    if (typeof refusal === "function") refusal(incoming.socket);
    else if (refusal) incoming.socket.end(`HTTP/1.1 ${refusal} No\r\ncontent-length: 0\r\n\r\n`);
    return !refusal;
  };

  const server = createServer((incoming, outgoing) => {
    const { port, pathname, search } = new URL(incoming.url);
    if (!admits(incoming, port)) return;
    const { "proxy-authorization": _, ...headers } = incoming.headers;
    request({ host: LOOPBACK, port, path: pathname + search, method: incoming.method, headers }, (answer) =>
      pipeline(answer, outgoing.writeHead(answer.statusCode, answer.headers), () => {}),
    ).end();
  });
  server.on("connection", (socket) => sockets.add(socket.on("error", () => {})));
  server.on("connect", (incoming, socket) => {
    const port = incoming.url.split(":").at(-1);
    if (!admits(incoming, port)) return;
    socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
    pipeline(socket, connect(Number(port), LOOPBACK), socket, () => {});
  });

  beforeAll(async () => {
    proxy.host = `${LOOPBACK}:${await listen(server)}`;
  });
  beforeEach(() => void Object.assign(proxy, { requests: [], refusal: undefined }));
  afterAll(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return proxy;
}

/** The URL of a loopback server, under a name that is asked of a proxy. */
export function named(url, name) {
  return url.replace(LOOPBACK, `${name}.test`);
}
