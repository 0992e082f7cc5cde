import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { build, folderOf, RELEASES, run } from "../../bench/peers/releases.ts";
import { useHome } from "../support/home.ts";
import { ROOT } from "../support/needs.ts";
import { useTlc } from "../support/tlc.ts";
import { monthFile } from "../support/trips.ts";
import { commandsOf, exportsOf, fieldsOf, settingsOf } from "./interface.ts";
import { answersOf, FETCHED, fill } from "./use.ts";

const tlc = useTlc();
const lacking = (offered, now) => [...new Set(offered).difference(new Set(now))];

beforeAll(() => run(ROOT, "npm", "run", "prepare"));

describe.each(RELEASES)("after the release %s", (commit) => {
  const folder = folderOf(commit);
  const release = useHome({}, [process.execPath, join(folder, "bin/dropoff.js")]);
  const today = useHome({ DROPOFF_HOME: release.path });
  const fresh = useHome();
  let results;
  let answers;

  beforeAll(async () => {
    await build(commit);
    tlc.files.set(FETCHED, readFileSync(await monthFile(release.file(FETCHED), 3000)));
    for (const home of [release, today, fresh]) home.settings.DROPOFF_TLC_URL = tlc.url;
    results = await fill(release);
    answers = await answersOf(release);
  });

  it("its home gives the same answers", async () => {
    expect(answers.fact_trips.rows).toBeGreaterThan(5000);
    expect(await answersOf(today, answers)).toMatchObject(answers);
    expect(await today.json(["status"])).toMatchObject(results.status);
  });

  it("its home passes verify, and has nothing left to do", async () => {
    const { status, stdout } = await today.dropoff(["verify"]);
    expect(status, stdout).toBe(0);
    expect(stdout.match(/^ok /gm)).toHaveLength(results.status.length);
    expect(await today.dropoff(["retry"])).toMatchObject({
      status: 0,
      stdout: "Nothing to retry.\n",
      stderr: "",
    });
  });

  it("its home is rebuilt by retry --all, to the same answers", async () => {
    const { status, stdout, stderr } = await today.dropoff(["retry", "--all", "--json"]);
    expect(status, stderr).toBe(0);
    expect(JSON.parse(stdout)).toHaveLength(results.status.length);
    expect(await answersOf(today, answers)).toMatchObject(answers);
    expect((await today.dropoff(["verify"])).status).toBe(0);
  });

  it("the same commands give the same answers in a new home, with every JSON field", async () => {
    const now = await fill(fresh);
    expect(lacking(fieldsOf(results), fieldsOf(now))).toEqual([]);
    const { snapshots, ...timeless } = answers;
    expect(await answersOf(fresh, answers)).toMatchObject(timeless);
  });

  it.each([
    ["command and flag", "history export --month", () => commandsOf(release), () => commandsOf(today)],
    ["export", "dropoff/handlers/load handler function", () => exportsOf(folder), () => exportsOf(ROOT)],
    ["setting", "DROPOFF_HOME", () => settingsOf(folder), () => settingsOf(ROOT)],
  ])("every %s is still offered", async (_, example, then, now) => {
    const offered = await then();
    expect(offered).toContain(example);
    expect(lacking(offered, await now())).toEqual([]);
  });
});
