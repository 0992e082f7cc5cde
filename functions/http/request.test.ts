import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from "vitest";
import { serve } from "../../cli/sample/server.ts";
import { named, useProxy } from "../../tests/support/proxy.ts";
import { describeError } from "../errors.ts";
import { ProxyRefused } from "./proxy.ts";
import { request } from "./request.ts";

let answer;
let server;
beforeAll(async () => {
  server = await serve((incoming, response) => answer(response, incoming));
});
afterAll(() => server.stop());
afterEach(() => vi.unstubAllEnvs());

const get = (url, signal = new AbortController().signal) =>
  request(new URL(url), { signal }, async ({ body }) => String(await buffer(body)));

describe("a request", () => {
  // As Python's http.server answers. Under `fetch`, this ends the process.
  it("gets all of a reply whose server has closed behind a slow reader", async () => {
    const file = Buffer.alloc(65_536, "a");
    answer = ({ socket }) => socket.end(`HTTP/1.0 200 OK\r\nContent-Length: ${file.length}\r\n\r\n${file}`);
    const slowly = ({ body }) => sleep(50).then(() => buffer(body));
    expect(await request(new URL(server.url), { signal: new AbortController().signal }, slowly)).toEqual(
      file,
    );
  });

  it.each([
    ["before its length", "Content-Length: 9\r\n\r\nhalf"],
    ["before its last chunk", "Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n"],
  ])("fails if the reply ends %s", async (_, rest) => {
    answer = ({ socket }) => socket.end(`HTTP/1.1 200 OK\r\n${rest}`);
    await expect(get(server.url)).rejects.toThrow("aborted");
  });

  it.each([
    ["is reset", "ECONNRESET", (socket) => socket.resetAndDestroy()],
    ["is given up", "too slow", (_, patience) => patience.abort(new Error("too slow"))],
  ])("fails if a reply with no length %s", async (_, message, end) => {
    const patience = new AbortController();
    let sender;
    answer = ({ socket }) => {
      sender = socket;
      socket.write("HTTP/1.1 200 OK\r\n\r\nhalf");
    };
    const read = async ({ body }) => {
      for await (const _ of body) end(sender, patience);
    };
    await expect(request(new URL(server.url), patience, read)).rejects.toThrow(message);
  });

  it("unpacks a file that is stored with a Content-Encoding", async () => {
    answer = (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("zones"));
    expect(await get(server.url)).toBe("zones");
  });

  it("sends a password on to its own origin, and to no other", async () => {
    const next = { "/": `${server.url}/own`, "/own": named(`${server.url}/other`, "bucket") };
    const sent = [];
    answer = (response, { url, headers }) => {
      sent.push(headers.authorization);
      response.writeHead(next[url] ? 302 : 200, next[url] && { location: next[url] }).end();
    };
    await get(server.url.replace("//", "//me:a%2Fb@"));
    expect(sent).toEqual([`Basic ${btoa("me:a/b")}`, `Basic ${btoa("me:a/b")}`, undefined]);
  });

  it.each([
    ["/", "over 20 redirects"],
    ["file:///zones.csv", "no web address"],
  ])("does not follow a redirect to %s for ever, or off the web", async (location, message) => {
    answer = (response) => response.writeHead(302, { location }).end();
    await expect(get(server.url)).rejects.toThrow(message);
  });
});

describe("a request behind a proxy", () => {
  const proxy = useProxy(() => [server.url], "me:s3cr3t/word");
  const useSettings = (value = `me:s3cr3t%2Fword@${proxy.host}`) => {
    for (const name of ["http_proxy", "https_proxy"]) vi.stubEnv(name, value);
  };

  it("goes through it, unless it is for loopback or NO_PROXY, and chooses anew after a redirect", async () => {
    useSettings();
    vi.stubEnv("NO_PROXY", "inside.test");
    const next = { "/": named(`${server.url}/a?b`, "outside"), "/a?b": named(`${server.url}/c`, "inside") };
    answer = (response, { url, headers }) =>
      next[url]
        ? response.writeHead(307, { location: next[url] }).end()
        : response.end(Object.keys(headers).join());
    expect(await get(server.url)).toMatch(/^host(?!.*authorization)/);
    expect(proxy.requests).toEqual([`GET ${next["/"]}`]);
  });

  it.each([
    ["http", 407, true, "407 from PROXY (HTTP_PROXY): it does not take that user and password"],
    ["https", 407, true, "407 from PROXY (HTTPS_PROXY): it does not take that user and password"],
    ["https", 403, true, "403 from PROXY (HTTPS_PROXY), which refuses to connect to outside.test:443"],
    ["https", 503, false, "503 from PROXY (HTTPS_PROXY), which could not connect to outside.test:443"],
    ["https", (socket) => socket.end(), false, "No tunnel to outside.test:443 came from PROXY"],
    ["http", (socket) => socket.end(), false, "No answer came through PROXY"],
  ])("for %s names the proxy that answers %s", async (scheme, refusal, isLasting, message) => {
    useSettings();
    proxy.refusal = refusal;
    const error = await get(`${scheme}://outside.test`).catch((thrown) => thrown);
    expect(error.message).toContain(message.replace("PROXY", `the proxy http://${proxy.host}`));
    expect(error instanceof ProxyRefused).toBe(isLasting);
    expect(describeError(error)).not.toContain("s3cr3t");
  });

  it("names one that stays silent", async () => {
    useSettings();
    const patience = new AbortController();
    proxy.refusal = () => patience.abort(new Error("too slow"));
    expect(await get("https://outside.test", patience.signal).catch(describeError)).toMatch(
      /came from the proxy .*too slow/,
    );
  });

  it("names one that wants a password, or does not listen", async () => {
    useSettings(proxy.host);
    await expect(get("https://outside.test")).rejects.toThrow("put a user:password@ before its host");
    useSettings("me:s3cr3t@127.0.0.1:1");
    expect(await get("https://outside.test").catch(describeError)).toBe(
      "Could not reach the proxy http://127.0.0.1:1 (HTTPS_PROXY): connect ECONNREFUSED 127.0.0.1:1",
    );
  });
});
