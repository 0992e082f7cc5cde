import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { tlcListener } from "../../cli/sample/server.ts";
import { listObjects, readObject } from "../../functions/bucket/objects.ts";
import { joinStack } from "../../localstack/daemon/client.ts";
import { openHome } from "../../localstack/home.ts";
import { listen } from "../../localstack/loopback.ts";
import { pointAt } from "../../localstack/point-at.ts";
import { useHome } from "../support/home.ts";
import { describeWith, hasCommand } from "../support/needs.ts";
import { useProxy } from "../support/proxy.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";

const openssl = () => !hasCommand("openssl", "version") && "openssl is not installed";
const MONTH = "yellow_tripdata_2020-01.parquet";
const RANGE = ["--start", "2020-01", "--end", "2020-01"];
const WEATHER = { utc_offset_seconds: 0, current: { time: "2025-07-01T12:00", temperature_2m: 20 } };

describeWith([openssl], "an office with a proxy and its own authority", () => {
  const tlc = useTlc();
  const home = useHome({
    DROPOFF_FETCH_PATIENCE: "0",
    DROPOFF_WEATHER_PLACES: "1,2",
    NODE_OPTIONS: `--import=${import.meta.resolve("../support/names.ts")}`,
  });
  const other = useHome();
  const proxy = useProxy(() => [home.settings.DROPOFF_TLC_URL], "me:s3cr3t/word");
  const printed = [];
  let server;
  let port;
  let office;

  async function dropoff(args, env) {
    const { stdout, stderr, status } = await home.dropoff(args, { env });
    printed.push(stdout, stderr);
    return { status, text: stdout + stderr };
  }
  const fetchMonth = (env) => dropoff(["fetch", ...RANGE], env);

  beforeAll(async () => {
    const [key, cert] = [home.file("key.pem"), home.file("office.pem")];
    const subject = ["-subj", "/CN=office", "-addext", "subjectAltName=DNS:tlc.test,DNS:weather.test"];
    const newKey = ["-newkey", "rsa:2048", "-nodes", "-keyout", key];
    execFileSync("openssl", ["req", "-x509", ...newKey, ...subject, "-out", cert], { stdio: "pipe" });
    tlc.files.set(MONTH, readFileSync(await monthFile(home.file(MONTH), 100)));
    server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (request, response) =>
      request.socket.servername === "weather.test"
        ? response.end(JSON.stringify(WEATHER))
        : tlcListener(tlc.files)(request, response),
    );
    port = await listen(server);
    home.settings.DROPOFF_TLC_URL = `https://tlc.test:${port}`;
    home.settings.DROPOFF_OPEN_METEO_URL = `https://weather.test:${port}/v1/forecast`;
    office = {
      https_proxy: `me:s3cr3t%2Fword@${proxy.host}`,
      HTTP_PROXY: `http://me:s3cr3t%2Fword@${proxy.host}`,
      NODE_EXTRA_CA_CERTS: "files/office.pem",
    };
    // The daemon is started with none of these, and from another folder, so the functions cannot inherit them.
    process.env.NODE_OPTIONS = home.settings.NODE_OPTIONS;
    const member = await joinStack(openHome(home.path), {});
    pointAt(member.env);
    return member.leave;
  });
  afterAll(() => void server?.close().closeAllConnections());

  it("names a proxy that refuses, and does not call the month missing", async () => {
    proxy.refusal = 403;
    const { status, text } = await fetchMonth(office);
    expect(status).toBe(1);
    expect(text).toContain(`403 from the proxy http://${proxy.host} (HTTPS_PROXY)`);
    expect(text).not.toContain("missing");
    // Once for each file.
    expect(proxy.requests).toHaveLength(3);
  });

  it("fetches through the proxy, which sees nothing of the stack's own traffic", async () => {
    const { status, text } = await fetchMonth(office);
    expect(status, text).toBe(0);
    expect((await readObject(`raw/${MONTH}`)).body).toEqual(tlc.files.get(MONTH));
    expect(proxy.requests).toEqual(Array(3).fill(`CONNECT tlc.test:${port}`));
  });

  it("starts a stack, and reaches a mirror on loopback, without it", async () => {
    // With this switch, Node itself sends all that it can through the proxy.
    const env = { HTTP_PROXY: office.HTTP_PROXY, NODE_USE_ENV_PROXY: "1", DROPOFF_TLC_URL: tlc.url };
    const { status, stderr } = await other.dropoff(["fetch", ...RANGE], { env });
    expect(status, stderr).toBe(0);
    expect(proxy.requests).toEqual([]);
  });

  it("polls the weather through it, goes round it under no_proxy, and says how to trust the authority", async () => {
    const poll = (env) => dropoff(["invoke", "weather-poll"], env);
    expect((await poll(office)).text).toContain('"added": 1');
    const { text } = await poll({ ...office, no_proxy: "weather.test", NODE_EXTRA_CA_CERTS: undefined });
    expect(text).toMatch(/unknown authority.*NODE_EXTRA_CA_CERTS/);
    expect(proxy.requests).toEqual([`CONNECT weather.test:${port}`]);
  });

  it("warns a command whose proxy is not that of the running functions", async () => {
    onTestFinished(() => vi.unstubAllEnvs());
    const members = [];
    for (const host of [proxy.host, proxy.host, "127.0.0.1:1"]) {
      vi.stubEnv("https_proxy", host);
      members.push(await joinStack(openHome(home.path), { functions: "fetch" }));
    }
    await Promise.all(members.map(({ leave }) => leave()));
    expect(members.map(({ warnings }) => warnings)).toEqual([
      [],
      [],
      [expect.stringContaining("HTTPS_PROXY does not reach the functions")],
    ]);
  });

  it("has written the proxy's password nowhere", async () => {
    const receipts = await Promise.all((await listObjects("receipts/")).map(({ key }) => readObject(key)));
    const folder = join(home.path, "logs");
    const logs = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
    const written = [...printed, ...receipts.map(({ body }) => body), ...logs].join();
    expect(written).toContain("the proxy");
    expect(written).not.toMatch(new RegExp(`s3cr3t|${btoa("me:s3cr3t")}`));
  });
});
