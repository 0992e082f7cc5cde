import { createHash } from "node:crypto";
import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { credentialsFor } from "./mirror.ts";

const WANTS_PASSWORD = " (put its user and password in the DROPOFF_TLC_URL that the stack is started with)";

export class HttpError extends Error {
  readonly status: number;
  readonly retryAfterMs: number;

  /** Takes the `url` that was asked for. The one that a redirect leads to may be a secret. */
  constructor(url: string, response: Response) {
    super(`${url} answers ${response.status}${response.status === 401 ? WANTS_PASSWORD : ""}`);
    this.status = response.status;
    this.retryAfterMs = (Number(response.headers.get("retry-after")) || 0) * 1000;
  }
}

export interface Download {
  /** Changes when the file is republished. Empty if the server gives nothing to tell that by. */
  version: string;
  sha256: string;
  /** Without a stated length, a connection that is cut may look like the file's end. */
  hasLength: boolean;
}

function headersFor(url: string): Record<string, string> {
  // Compressed on the way, a file could not be checked against its length.
  return { "accept-encoding": "identity", "user-agent": "dropoff", ...credentialsFor(url) };
}

function versionOf(response: Response): string {
  const [etag, modified, length] = ["etag", "last-modified", "content-length"].map((name) =>
    response.headers.get(name),
  );
  return etag || modified ? [etag, modified, length].join(" ") : "";
}

export async function currentVersion(url: string, stallMs: number): Promise<string> {
  const response = await fetch(url, {
    method: "HEAD",
    headers: headersFor(url),
    signal: AbortSignal.timeout(stallMs),
  });
  // A mirror that has no HEAD.
  if (response.status === 405 || response.status === 501) return "";
  if (!response.ok) throw new HttpError(url, response);
  return versionOf(response);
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
  try {
    const response = await fetch(url, { headers: headersFor(url), signal: stalled.signal });
    if (response.status !== 200) throw new HttpError(url, response);
    await pipeline(async function* () {
      for await (const chunk of response.body ?? []) {
        watchdog.refresh();
        hash.update(chunk);
        bytes += chunk.length;
        yield chunk;
      }
    }, createWriteStream(path));
    const hasLength = response.headers.has("content-length");
    return { version: versionOf(response), sha256: hash.digest("hex"), hasLength };
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    const what = bytes > 0 ? `was cut off after ${bytes} bytes` : "failed";
    throw new Error(`The download of ${url} ${what}`, { cause });
  } finally {
    clearTimeout(watchdog);
    stalled.abort();
  }
}
