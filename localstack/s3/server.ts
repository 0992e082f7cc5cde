import { buildApp } from "fauxqs";
import { isFromBrowser, isLoopbackHost, LOOPBACK, listen } from "../loopback.ts";
import { unwrapChunks } from "./chunks.ts";
import { Disk } from "./disk.ts";
import type { Stores } from "./fauxqs.ts";
import { encodeNames } from "./listing.ts";
import { DiskStore } from "./store.ts";

type App = ReturnType<typeof buildApp>;

/** The most in one request. Clients send larger files in parts. */
const LARGEST_BODY = 1024 ** 3;
const STREAMED_FROM_BYTES = 1024 ** 2;

export interface AwsServer {
  endpoint: string;
  port: number;
  warnings: string[];
  stop(): Promise<void>;
}

/** S3 and SQS on loopback. Objects persist in `folder`; queues do not, because receipts say what is left to do. */
export async function startAwsServer(folder: string, preferredPort?: number): Promise<AwsServer> {
  const disk = new Disk(folder);
  const store = new DiskStore(disk);
  const app = buildApp({ logger: false, stores: { s3Store: store } as Partial<Stores> as Stores });
  refuseWebPages(app);
  refuseOnceMoved(app, disk);
  takeAnyBody(app);
  listAnyName(app);
  streamLargeObjects(app, store, disk);
  // Such as a full disk: an S3 client can only tell the cause if it comes as S3's XML.
  app.setErrorHandler(({ message, statusCode = 500 }: Error & { statusCode?: number }, _request, reply) => {
    const text = message.replace(/[<>&]/g, " ");
    reply.status(statusCode).type("application/xml");
    return `<Error><Code>InternalError</Code><Message>${text}</Message></Error>`;
  });
  await app.ready();
  const port = await listen(app.server, preferredPort);
  const stop = async (): Promise<void> => {
    app.server.close().closeAllConnections();
    await app.close();
    disk.close();
  };
  return { endpoint: `http://${LOOPBACK}:${port}`, port, warnings: disk.warnings, stop };
}

/** fauxqs checks no signature and allows every origin, so this comes before it sees a request. */
function refuseWebPages({ server, routing }: App): void {
  server.removeAllListeners("request").on("request", (request, response) => {
    if (isLoopbackHost(request.headers) && !isFromBrowser(request.headers)) routing(request, response);
    else response.writeHead(403).end("This bucket is for S3 clients on this machine, not for web pages.\n");
  });
}

function takeAnyBody(app: App): void {
  // fauxqs's own catch-all stops at 11 MiB, and it takes curl's default type for a call to SNS.
  app.addContentTypeParser("*", { parseAs: "buffer", bodyLimit: LARGEST_BODY }, (_request, body, done) =>
    done(null, body),
  );
  app.addHook("onRequest", async ({ method, raw: { headers } }) => {
    const type = headers["content-type"];
    if (method === "PUT" && (!type || type.includes("x-www-form-urlencoded"))) {
      headers["content-type"] = "application/octet-stream";
    }
  });
  app.addHook("preHandler", async (request) => {
    const { method, raw, body } = request;
    if (method === "PUT" && Buffer.isBuffer(body)) request.body = unwrapChunks(raw.headers, body);
  });
}

function refuseOnceMoved(app: App, disk: Disk): void {
  app.addHook("preHandler", async () => {
    if (disk.isInPlace()) return;
    const message =
      "The home, or its bucket's index, was moved or replaced while its stack ran. Stop the stack.";
    throw Object.assign(new Error(message), { statusCode: 403 });
  });
}

function listAnyName(app: App): void {
  app.addHook("onSend", async ({ query }, _reply, payload) => {
    if (typeof payload !== "string" || !payload.includes("<ListBucketResult")) return payload;
    return encodeNames(payload, (query as Record<string, string>)["encoding-type"] === "url");
  });
}

/** fauxqs reads a whole object for any range of it. Small objects and unusual requests are left to it. */
function streamLargeObjects(app: App, store: DiskStore, disk: Disk): void {
  app.addHook("preHandler", (request, reply, leaveToFauxqs) => {
    const { method, url, headers } = request;
    const { bucket = "", "*": key = "" } = request.params as Record<string, string>;
    const object = method === "GET" ? store.peekObject(bucket, key) : undefined;
    if (!object || object.contentLength < STREAMED_FROM_BYTES || !disk.isWhole(bucket, key))
      return leaveToFauxqs();
    const conditions = Object.keys(headers).filter((name) => name.startsWith("if-"));
    const unmet = conditions.some((name) => name !== "if-match" || headers[name] !== object.etag);
    const size = object.contentLength;
    const [start, end] = byteRange(headers.range, size);
    if (unmet || !(start < end) || /[?&](attributes|partNumber)\b/.test(url)) return leaveToFauxqs();

    if (headers.range) reply.status(206).header("content-range", `bytes ${start}-${end - 1}/${size}`);
    for (const [name, value] of Object.entries(object.metadata)) reply.header(`x-amz-meta-${name}`, value);
    reply.headers({
      "content-type": object.contentType,
      "content-length": end - start,
      etag: object.etag,
      "last-modified": object.lastModified.toUTCString(),
    });
    reply.send(disk.stream(disk.find(bucket, key), start, end));
  });
}

/** The end is exclusive. A header that makes no sense gives an empty range. */
function byteRange(header: string | undefined, size: number): [number, number] {
  if (!header) return [0, size];
  const [, first, last] = /^bytes=(\d*)-(\d*)$/.exec(header) ?? [];
  if (first) return [Number(first), last ? Math.min(Number(last) + 1, size) : size];
  return [Math.max(size - Number(last ?? 0), 0), size];
}
