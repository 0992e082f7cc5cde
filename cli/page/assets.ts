import { readdir, readFile } from "node:fs/promises";
import { extname, join } from "node:path";

const PUBLIC = join(import.meta.dirname, "public");

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".css": "text/css",
  ".js": "text/javascript",
  ".svg": "image/svg+xml",
};

/** Both packages point Node at other builds, so the browser's are found from there. */
const LIBRARIES = {
  "/lib/chart.js": new URL("chart.umd.min.js", import.meta.resolve("chart.js")),
  "/lib/lit-html.js": new URL("../lit-html.js", import.meta.resolve("lit-html")),
};

export interface Asset {
  type: string;
  body: string;
}

/** Every file that is served, by its URL's path. No request is ever turned into a path on the disk. */
export async function readAssets(): Promise<Map<string, Asset>> {
  const own = (await readdir(PUBLIC)).map((name) => [`/${name}`, join(PUBLIC, name)] as const);
  const assets = new Map<string, Asset>();
  for (const [path, file] of [...own, ...Object.entries(LIBRARIES)]) {
    const type = TYPES[extname(path)];
    if (type) assets.set(path === "/index.html" ? "/" : path, { type, body: await readFile(file, "utf8") });
  }
  return assets;
}
