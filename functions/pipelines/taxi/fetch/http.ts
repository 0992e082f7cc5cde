import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { ProxyRefused } from "../../../http/proxy.ts";
import { type Reply, request } from "../../../http/request.ts";
import { withCredentials } from "./mirror.ts";

const WANTS_PASSWORD = " (put its user and password in the DROPOFF_TLC_URL that the stack is started with)";
/** What a HEAD may get where a GET works: from a server that has none, or at an address that is signed for GET. */
const NO_HEAD = [400, 401, 403, 405, 501];

export class HttpError extends Error {
  readonly status: number;
  readonly retryAfterMs: number;
  /** The answer may be a proxy's own. */
  readonly isProxied: boolean;

  /** Takes the `url` that was asked for. The one that a redirect leads to may be a secret. */
  constructor(url: string, { status, headers, proxy }: Reply) {
    super(
      `${url} answers ${status}${proxy ? ` through ${proxy}` : ""}${status === 401 ? WANTS_PASSWORD : ""}`,
    );
    this.status = status;
    this.retryAfterMs = (Number(headers["retry-after"]) || 0) * 1000;
    this.isProxied = proxy !== undefined;
  }
}

export interface Download {
  /** Changes when the file is republished. Empty if the server gives nothing to tell that by. */
  version: string;
  sha256: string;
  /** Without a stated length, a connection that is cut may look like the file's end. */
  hasLength: boolean;
}

function versionOf({ headers }: Reply): string {
  const { etag, "last-modified": modified, "content-length": length } = headers;
  return etag || modified ? [etag, modified, length].join(" ") : "";
}

export async function currentVersion(url: string, stallMs: number): Promise<string> {
  // Of a GET too, only the headers are read.
  const ask = (method: "HEAD" | "GET"): Promise<Reply> =>
    request(withCredentials(url), { method, signal: AbortSignal.timeout(stallMs) }, (reply) => reply);
  const head = await ask("HEAD");
  const reply = NO_HEAD.includes(head.status) ? await ask("GET") : head;
  if (reply.status !== 200) throw new HttpError(url, reply);
  return versionOf(reply);
}

/** Streams `url` to `path`. Fails if it ends before its stated length, or nothing comes for `stallMs`. */
export async function download(url: string, path: string, stallMs: number): Promise<Download> {
  const stalled = new AbortController();
  const watchdog = setTimeout(
    () => stalled.abort(new Error(`nothing came for ${stallMs / 1000} s`)),
    stallMs,
  );
  const hash = createHash("sha256");
  let bytes = 0;
  const save = async (reply: Reply): Promise<Download> => {
    if (reply.status !== 200) throw new HttpError(url, reply);
    await pipeline(async function* () {
      for await (const chunk of reply.body) {
        watchdog.refresh();
        hash.update(chunk);
        bytes += chunk.length;
        yield chunk;
      }
    }, createWriteStream(path));
    const hasLength = "content-length" in reply.headers;
    return { version: versionOf(reply), sha256: hash.digest("hex"), hasLength };
  };
  try {
    return await request(withCredentials(url), { signal: stalled.signal }, save);
  } catch (cause) {
    if (cause instanceof HttpError || cause instanceof ProxyRefused) throw cause;
    const what = bytes > 0 ? `was cut off after ${bytes} bytes` : "failed";
    throw new Error(`The download of ${url} ${what}`, { cause });
  } finally {
    clearTimeout(watchdog);
  }
}
