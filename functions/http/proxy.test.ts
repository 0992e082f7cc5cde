import { describe, expect, it } from "vitest";
import { proxyFor } from "./proxy.ts";

const addressFor = (url, env) => proxyFor(new URL(url), env)?.address.origin;

describe("the proxy of a request", () => {
  it.each([
    ["https://a.test", { HTTPS_PROXY: "http://s:1", HTTP_PROXY: "http://p:2" }, "http://s:1"],
    ["http://a.test", { HTTPS_PROXY: "http://s:1", HTTP_PROXY: "http://p:2" }, "http://p:2"],
    ["http://a.test", { HTTPS_PROXY: "http://s:1" }, undefined],
    ["https://a.test", { HTTPS_PROXY: "http://upper:1", https_proxy: "http://lower:1" }, "http://lower:1"],
    ["https://a.test", { HTTPS_PROXY: "http://upper:1", https_proxy: "" }, "http://upper:1"],
    ["https://a.test", { HTTPS_PROXY: " bare:3128 " }, "http://bare:3128"],
    ["https://a.test", { HTTPS_PROXY: "me:word@bare:3128" }, "http://bare:3128"],
    ["https://a.test", { HTTPS_PROXY: "HTTPS://[fd00::1]:8443/" }, "https://[fd00::1]:8443"],
  ])("for %s under %j is %s", (url, env, address) => {
    expect(addressFor(url, env)).toBe(address);
  });

  it("keeps the whole password out of its name, whatever signs that has", () => {
    const HTTPS_PROXY = "http://OFFICE\\me:12#a/b?c@d@proxy:8080";
    expect(proxyFor(new URL("https://a.test"), { HTTPS_PROXY })).toMatchObject({
      credentials: "OFFICE\\me:12#a/b?c@d",
      name: "the proxy http://proxy:8080 (HTTPS_PROXY)",
    });
  });

  it.each(["socks5://me:s3cr3t@proxy:1080", "me:s3cr3t", "http://"])("cannot be %s", (HTTPS_PROXY) => {
    expect(() => addressFor("https://a.test", { HTTPS_PROXY })).toThrow(
      /^Wrong setting. HTTPS_PROXY: expected an HTTP proxy(?!.*s3cr3t)/,
    );
  });

  it.each([
    ["", "127.0.0.1:9000", true],
    ["", "localhost:9000", true],
    ["", "[::1]:9000", true],
    ["", "a.test", false],
    ["*", "a.test", true],
    ["other.test, A.test", "a.test", true],
    ["a.test", "files.a.test", true],
    [".a.test", "a.test", true],
    ["*.a.test", "files.a.test.", true],
    ["a.test", "data.test", false],
    ["a.test:443", "a.test", true],
    ["a.test:8443", "a.test", false],
    ["10.0.0.0/8", "10.1.2.3", true],
    ["10.0.0.0/8,10.0.0.0/99,2.3", "11.1.2.3", false],
    ["10.1.2.3:8443", "10.1.2.3:8443", true],
    ["fd00::/8", "[fd00::1]", true],
    ["[fd00::1]:443", "[fd00::1]", true],
  ])("is left out under NO_PROXY=%s for %s: %s", (exceptions, host, isDirect) => {
    for (const name of ["NO_PROXY", "no_proxy"])
      expect(!addressFor(`https://${host}`, { HTTPS_PROXY: "p:1", [name]: exceptions })).toBe(isDirect);
  });
});
