import { once } from "node:events";
import { request } from "node:http";
import { createServer } from "node:net";
import { text } from "node:stream/consumers";
import { beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { startPage } from "../cli/page/server.ts";
import { sendJob } from "../functions/aws/queues.ts";
import { freePort, listen } from "../localstack/loopback.ts";
import { useHome } from "./support/home.ts";
import { useBucket } from "./support/services.ts";

describe("the status page's server", () => {
  useBucket();
  let port;
  let url;
  beforeAll(async () => {
    port = await freePort();
    url = await startPage(undefined, port);
  });

  /** Not `fetch`, which sets some of these headers itself and tidies the path. */
  async function ask(path, headers = {}, method = "GET") {
    const [response] = await once(request(url, { path, headers, method }).end(), "response");
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  }

  it("listens on loopback, on the port that it is given", async () => {
    expect(url).toBe(`http://127.0.0.1:${port}/`);
    expect(await ask("/api/files", { host: `localhost:${port}` })).toMatchObject({ status: 200, body: "[]" });
  });

  it.each([
    ["another host's name", { host: "rebound.example" }],
    ["a name that only starts as loopback's", { host: "127.0.0.1.example" }],
    ["another site", { "sec-fetch-site": "cross-site" }],
    ["another port of this machine", { "sec-fetch-site": "same-site" }],
    ["another origin, in an older browser", { origin: "http://site.example" }],
    ["a frame of another site", { "sec-fetch-site": "cross-site", "sec-fetch-dest": "iframe" }],
  ])("refuses %s", async (_, headers) => {
    for (const path of ["/", "/api/files"]) expect((await ask(path, headers)).status).toBe(403);
  });

  it("lets another site link to the page, but not to its data", async () => {
    const link = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "document" };
    expect((await ask("/", link)).status).toBe(200);
    expect((await ask("/api/files", link)).status).toBe(403);
  });

  it.each(["POST", "PUT", "DELETE", "OPTIONS"])("refuses %s", async (method) => {
    expect((await ask("/api/files", {}, method)).status).toBe(405);
  });

  it.each(["/../server.ts", "/%2e%2e/server.ts", "/tsconfig.json", "/api/constructor", "//"])(
    "has nothing at %s",
    async (path) => expect((await ask(path)).status).toBe(404),
  );

  it("allows no inline code and no other host", async () => {
    const policy = (await ask("/")).headers["content-security-policy"];
    expect(policy).toContain("default-src 'none'");
    expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
  });

  it("knows no file by a key that leads out of the receipts", async () => {
    expect((await ask("/api/file?key=../../home")).body).toBe("null");
  });

  it("answers for the others while a source hangs, and does not pile requests on it", async () => {
    const sockets = [];
    const silent = createServer((socket) => sockets.push(socket));
    onTestFinished(() => {
      silent.close();
      for (const socket of sockets) socket.destroy();
    });
    process.env.DATABASE_URL = `postgres://nobody@127.0.0.1:${await listen(silent)}/none`;
    const hanging = Promise.all([ask("/api/trips"), ask("/api/trips")]);
    expect(await Promise.race([hanging, ask("/api/files")])).toMatchObject({ status: 200 });
    const gaveUp = { status: 503, body: "No answer within 8 seconds." };
    expect(await hanging).toMatchObject([gaveUp, gaveUp]);
    expect(sockets).toHaveLength(1);
  });

  it("counts the messages in each queue", async () => {
    for (const queue of ["load", "load", "clean-dead"]) await sendJob(queue, "raw/any");
    const busy = JSON.parse((await ask("/api/queues")).body).filter(({ queued, dead }) => queued + dead > 0);
    expect(busy).toEqual([
      { name: "clean", queued: 0, running: 0, dead: 1 },
      { name: "load", queued: 2, running: 0, dead: 0 },
    ]);
  });
});

describe("dropoff up --port", () => {
  const home = useHome();

  it("is wrong usage with anything but a port", async () => {
    expect(await home.dropoff(["up", "--port", "65536"])).toMatchObject({ status: 2, stdout: "" });
  });

  it("fails rather than take another port", async () => {
    const other = createServer();
    onTestFinished(() => other.close());
    const port = await listen(other);
    const { status, stderr } = await home.dropoff(["up", "--port", String(port)]);
    expect(stderr).toContain(`Port ${port} is in use`);
    expect(status).toBe(1);
  });
});
