import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { openHome } from "../../localstack/home.ts";
import { lockHome } from "../../localstack/lock.ts";
import { until, useHome } from "../support/home.ts";
import { ROOT } from "../support/needs.ts";
import { processesOf, signal, survivors } from "../support/processes.ts";

const failure = (status, text) => ({ status, stderr: expect.stringContaining(text) });

function write(folder, names) {
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), "text");
  }
}

describe("a home's life", () => {
  const home = useHome();
  const HEADER = "Id,titre,description,service,date\n";

  it("is shown as missing, and then announced once", async () => {
    expect(await home.json(["home"])).toMatchObject({ path: home.path, exists: false, running: false });
    expect(existsSync(home.path)).toBe(false);
    expect((await home.up()).stderr).toContain(`Made a new home at ${home.path}.`);
    const run = await home.dropoff(["run", home.file("ward.csv", `${HEADER}1,a,b,c,2024-01-31`)]);
    expect(run).toMatchObject({ status: 0, stderr: expect.not.stringContaining("home") });
  });

  it("tells what takes the space, and is not reset while in use", async () => {
    const [report, text, reset] = await Promise.all([
      home.json(["home"]),
      home.dropoff(["home"]),
      home.dropoff(["home", "reset", "--yes"]),
    ]);
    expect(report).toMatchObject({ running: true, bucket_folders: { "incidents/": HEADER.length + 18 } });
    expect(report.bytes.database).toBeGreaterThan(10_000_000);
    expect(text.stdout).toMatch(/is running.*incidents\/.*database\W+[\d.]+ MiB/s);
    expect(reset).toMatchObject(failure(1, "is in use"));
  });

  it("is deleted only on a yes, with the PostgreSQL that a killed stack left", async () => {
    const family = processesOf(home);
    onTestFinished(() => void survivors(family).map((each) => signal(each, "SIGQUIT")));
    signal(family[0]);
    await until(() => survivors([family[0]]).length === 0);
    const answers = [undefined, "no\n", "yesterday\n"].map((input) =>
      home.dropoff(["home", "reset"], { input }),
    );
    for (const declined of await Promise.all(answers))
      expect(declined).toMatchObject(failure(1, "Nothing was deleted"));
    const servers = survivors(family).filter(({ title }) => title.includes("postgres"));
    expect(servers).not.toEqual([]);

    const record = readFileSync(join(home.path, "home.json"));
    writeFileSync(join(home.path, "home.json"), "");
    expect(await home.dropoff(["home", "reset", "-y"])).toMatchObject(failure(1, "PostgreSQL may still run"));
    writeFileSync(join(home.path, "home.json"), record);

    const env = { DATABASE_URL: "postgres://me@127.0.0.1/mine" };
    const reset = await home.dropoff(["home", "reset"], { input: "y\n", env });
    expect(reset).toMatchObject({ status: 0, stderr: expect.stringMatching(/DATABASE_URL, is left alone/) });
    expect(existsSync(home.path)).toBe(false);
    expect(survivors(servers)).toEqual([]);
  });
});

describe("a home under another", () => {
  const home = useHome();
  const inSubfolder = (args) => {
    const cwd = dirname(home.file("sub/x"));
    return home.dropoff(args, { cwd, env: { DROPOFF_HOME: undefined } });
  };

  it("names the parent's home until a file is dropped in it", async () => {
    const hint = `DROPOFF_HOME=${openHome(home.file(".dropoff")).path}`;
    const made = await inSubfolder(["status"]);
    expect(made.stderr).toMatch(/^Made a new home at .*sub.\.dropoff\.\n.*\n$/);
    expect(made.stderr).toContain(hint);
    const deeper = { cwd: dirname(home.file("sub/deep/x")), env: { DROPOFF_HOME: undefined } };
    const check = await home.dropoff(["status", "--check"], deeper);
    expect(check).toMatchObject({ status: 1, stderr: expect.stringContaining(hint) });
    const put = await inSubfolder(["put", home.file("orders.csv", "a,b\n1,2\n")]);
    expect(put).toMatchObject({ status: 0, stderr: expect.stringContaining(hint) });
    const { status, stderr } = await inSubfolder(["status", "--check"]);
    expect(stderr).not.toContain(hint);
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining("No function is running, and work is queued"),
    ]);
  });
});

describe("a folder that holds the user's files too", () => {
  const home = useHome({ START_DATE: "wrong", DROPOFF_CONFIG: "nowhere.ts" });
  const reset = (DROPOFF_HOME) => home.dropoff(["home", "reset", "--yes"], { env: { DROPOFF_HOME } });
  const filesIn = (folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => !entry.isDirectory())
      .map((entry) => join(entry.parentPath, entry.name).slice(folder.length + 1))
      .sort();
  const USERS = [
    "buckets.json",
    "config.json",
    "kafka.properties",
    "logs/app.log",
    "postgres/data/x",
    "tmp/x",
  ];

  it("keeps them, and what links lead to, though its home.json is damaged", async () => {
    const [folder, elsewhere] = [openHome(home.path).path, home.file("elsewhere")];
    lockHome(folder).close();
    write(folder, [...USERS, "home.json", "logs/clean.log", "s3.port"]);
    write(elsewhere, ["blobs/a"]);
    symlinkSync(elsewhere, join(folder, "bucket"));
    write(openHome(join(folder, "sample")).path, ["dropoff.config.ts", "bucket/blobs/a"]);
    expect(await home.json(["home"])).toMatchObject({
      exists: true,
      error: expect.stringContaining("damaged"),
    });

    const sampleStack = lockHome(join(folder, "sample"));
    expect(await reset(folder)).toMatchObject(failure(1, "sample is in use"));
    sampleStack.close();
    expect(await reset(folder)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("kafka.properties"),
    });
    expect(filesIn(folder)).toEqual(USERS);
    expect(filesIn(elsewhere)).toEqual(["blobs/a"]);
  });

  it("is neither reset nor overwritten if it is no home", async () => {
    const folder = dirname(home.file("project/home.json", '{"title":"Home"}'));
    write(folder, ["logs/clean.log"]);
    expect((await reset(folder)).stdout).toContain("There is no home");
    expect(filesIn(folder)).toEqual(["home.json", "logs/clean.log"]);

    const env = {
      DROPOFF_HOME: join(home.file("work/tmp/draft", "text"), "../.."),
      START_DATE: "",
      DROPOFF_CONFIG: "",
    };
    expect(await home.dropoff(["status"], { env })).toMatchObject(failure(1, "would overwrite"));
    expect(filesIn(env.DROPOFF_HOME)).toEqual(["tmp/draft"]);
  });

  it("refuses a stage", async () => {
    expect(await home.dropoff(["home", "reset", "--yes", "--stage", "prod"])).toMatchObject(
      failure(2, "a stage has none"),
    );
  });

  it("prints the version whatever the settings, and leaves a command's options alone", async () => {
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    const runs = [["--version"], ["-V"], ["logs", "--since", "-V"]].map((args) => home.dropoff(args));
    const printed = { status: 0, stdout: `${version}\n` };
    expect(await Promise.all(runs)).toMatchObject([printed, printed, failure(2, "'-V' is invalid")]);
  });
});
