import { createHash } from "node:crypto";
import { createServer, type RequestListener } from "node:http";
import { basename } from "node:path/posix";
import { LOOPBACK, listen } from "../../localstack/loopback.ts";

/** Answers as TLC's server does, 403 for a file that it lacks included. `files` is by file name. */
export function tlcListener(files: Map<string, Uint8Array>): RequestListener {
  return (request, response) => {
    const body = files.get(basename(request.url ?? ""));
    if (!body) return void response.writeHead(403).end();
    const etag = `"${createHash("md5").update(body).digest("hex")}"`;
    response.writeHead(200, { etag, "content-length": body.length }).end(body);
  };
}

export async function serve(listener: RequestListener): Promise<{ url: string; stop(): Promise<void> }> {
  const server = createServer(listener);
  const url = `http://${LOOPBACK}:${await listen(server)}`;
  return { url, stop: async () => server.close().closeAllConnections() };
}
