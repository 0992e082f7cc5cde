import { createServer, type IncomingMessage } from "node:http";
import { describeError } from "../../functions/errors.ts";
import { type Home, lastPort, rememberPort } from "../../localstack/home.ts";
import { LOOPBACK, listen } from "../../localstack/loopback.ts";
import { type Asset, readAssets } from "./assets.ts";
import { refusalOf, safetyHeaders } from "./guard.ts";
import { createSources, type Reader } from "./sources.ts";

type Answer = Asset & { status: number };

const SERVICE = "page";

/**
 * Serves the stack that this process points at, until the process ends. Returns the page's address.
 * With no `port` the last one is tried first, so that a tab that was left open finds the page again.
 */
export async function startPage(home: Home | undefined, port?: number): Promise<string> {
  const assets = await readAssets();
  const headers = safetyHeaders(assets.get("/")?.body ?? "");
  const sources = createSources();
  const server = createServer(async (request, response) => {
    const { status, type, body } = await answer(request, assets, sources);
    response.writeHead(status, { ...headers, "content-type": `${type}; charset=utf-8` }).end(body);
  });
  const taken = await listen(server, port ?? (home && lastPort(home, SERVICE)));
  if (port && taken !== port) {
    server.close();
    throw new Error(`Port ${port} is in use, or is not allowed. Give another --port, or none.`);
  }
  if (home) rememberPort(home, SERVICE, taken);
  return `http://${LOOPBACK}:${taken}/`;
}

async function answer(
  request: IncomingMessage,
  assets: Map<string, Asset>,
  sources: Map<string, Reader>,
): Promise<Answer> {
  const refusal = refusalOf(request);
  if (refusal) return plain(refusal.status, refusal.text);
  const url = URL.parse(request.url ?? "", `http://${LOOPBACK}`);
  const asset = url && assets.get(url.pathname);
  if (asset) return { status: 200, ...asset };
  const read = url && sources.get(url.pathname);
  if (!read) return plain(404, "There is no such page.");
  try {
    const value = await read(url.searchParams.get("key") ?? "");
    return { status: 200, type: "application/json", body: JSON.stringify(value) };
  } catch (error) {
    return plain(503, describeError(error));
  }
}

function plain(status: number, body: string): Answer {
  return { status, type: "text/plain", body };
}
