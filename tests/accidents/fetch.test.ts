import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { listObjects, readObject, writeObject } from "../../functions/bucket/objects.ts";
import { useHome } from "../support/home.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";
import { exits, keyOf, nameOf } from "./support.ts";

const tlc = useTlc();
const LOOKUP = "taxi_zone_lookup.csv";
const range = (month) => ["--start", month, "--end", month];
const always = (name, fault) => tlc.faults.set(name, Array(20).fill(fault));

describe("a fetch", () => {
  const home = useHome({ DROPOFF_FETCH_PATIENCE: "0" });
  beforeAll(async () => {
    tlc.files.set(nameOf("2020-01"), readFileSync(await monthFile(home.file(nameOf("2020-01")), 100)));
    home.settings.DROPOFF_TLC_URL = tlc.url;
    await home.up();
  });

  it.each([
    ["after a line", (file) => file.indexOf("\n", 2000) + 1],
    ["within a line", (file) => file.indexOf("\n", 2000) + 9],
    ["within its last field", (file) => file.length - 4],
  ])("stores no lookup that came with no length and was cut off %s", async (_, lengthOf) => {
    always(LOOKUP, ({ socket }, file) =>
      socket.end(Buffer.concat([Buffer.from("HTTP/1.1 200 OK\r\n\r\n"), file.subarray(0, lengthOf(file))])),
    );
    expect(await exits(0, home, "run", ...range("2020-01"))).toContain(`${LOOKUP} could not be fetched`);
    expect(await readObject(`reference/${LOOKUP}`)).toBeUndefined();
  });

  it("stores a whole one that came with no length", async () => {
    always(LOOKUP, (response, file) => response.writeHead(200).end(file));
    await exits(0, home, "run", ...range("2020-01"));
    expect((await readObject(`reference/${LOOKUP}`)).body).toEqual(tlc.files.get(LOOKUP));
    tlc.faults.clear();
  });

  it("keeps it when the mirror's own copy has since been cut off", async () => {
    const whole = tlc.files.get(LOOKUP);
    tlc.files.set(LOOKUP, whole.subarray(0, whole.indexOf("\n", 2000) + 1));
    expect(await exits(0, home, "run", ...range("2020-01"))).toContain("the stored one has 265");
    expect((await readObject(`reference/${LOOKUP}`)).body).toEqual(whole);
    tlc.files.set(LOOKUP, whole);
  });

  it("that failed is unfinished work to verify", async () => {
    await exits(1, home, "fetch", ...range("2020-02"));
    const printed = await exits(1, home, "verify", "2020-02");
    expect(printed).toContain("fetch is failed");
    expect(printed).not.toMatch(/^ok /m);
  });
});

describe("a secret", () => {
  const home = useHome({ DROPOFF_FETCH_PATIENCE: "0" });
  const SECRETS = /s3cr3t/;
  beforeAll(async () => {
    home.settings.DROPOFF_TLC_URL = tlc.url.replace("//", "//reader:s3cr3t%2Fword@");
    await home.up();
  });

  async function expectNoSecret(printed) {
    const receipts = await Promise.all((await listObjects("receipts/")).map(({ key }) => readObject(key)));
    const logs = readdirSync(join(home.path, "logs")).map((name) =>
      readFileSync(join(home.path, "logs", name)),
    );
    expect([printed, ...receipts.map(({ body }) => body), ...logs].join()).not.toMatch(SECRETS);
  }

  it("in a mirror's address is sent to the mirror, and written nowhere", async () => {
    const wanted = `Basic ${btoa("reader:s3cr3t/word")}`;
    always(nameOf("2020-01"), (response, file) =>
      response.req.headers.authorization === wanted ? response.end(file) : response.writeHead(401).end(),
    );
    await expectNoSecret(await exits(0, home, "run", ...range("2020-01"), "--json"));
  });

  it("in a redirect is written nowhere", async () => {
    const env = { DROPOFF_TLC_URL: tlc.url };
    const location = "/s3cr3t-path/gone?X-Amz-Signature=s3cr3t";
    always(nameOf("2020-03"), (response) => response.writeHead(302, { location }).end());
    const { stdout, stderr } = await home.dropoff(["fetch", ...range("2020-03"), "--json"], { env });
    expect(stderr).toContain(`${nameOf("2020-03")} answers 403`);
    await expectNoSecret(stdout + stderr);
  });

  it("that an earlier release stored is not shown", async () => {
    const location = `receipts/${keyOf("2020-03")}.json`;
    const receipt = JSON.parse((await readObject(location)).body);
    Object.assign(receipt.fetch, {
      mirror: home.settings.DROPOFF_TLC_URL,
      error: `${tlc.url}/a?sig=s3cr3t answers 403`,
    });
    await writeObject(location, JSON.stringify(receipt));
    expect(await exits(0, home, "status", "--json")).not.toMatch(SECRETS);
  });
});
