import { type ExecException, exec, execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm, rmdir, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { settings } from "../../functions/pipelines/settings.ts";

const KAFKA_VERSION = "4.1.0";
const OLDEST_JAVA = 17;
const OTHERWISE = "or name another broker in DROPOFF_KAFKA_BROKERS";

const dependency = (group: string, artifact: string, version: string): string =>
  `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;

const POM = `<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>dropoff</groupId><artifactId>broker</artifactId><version>1</version>
  <dependencies>
    ${dependency("org.apache.kafka", "kafka_2.13", KAFKA_VERSION)}
    ${dependency("org.slf4j", "slf4j-simple", "1.7.36")}
  </dependencies>
</project>`;

/** How sh and cmd exit when there is no such command. */
const NOT_FOUND = [127, 9009];

export async function requireJava(): Promise<void> {
  const { stderr } = await promisify(execFile)("java", ["-version"], { windowsHide: true }).catch(() => ({
    stderr: "",
  }));
  const version = Number(/version "(?:1\.)?(\d+)/.exec(stderr)?.[1]);
  if (version >= OLDEST_JAVA) return;
  const found = version ? `this is Java ${version}` : "there is no `java` on the PATH";
  throw new Error(`Kafka needs Java ${OLDEST_JAVA} or newer, and ${found}. Install it, ${OTHERWISE}.`);
}

/** The folder of Apache Kafka's jars. The first time, Maven fetches them. */
export async function kafkaJars(onFetch: (message: string) => void): Promise<string> {
  const shared = join(homedir(), ".cache/dropoff", `kafka-${KAFKA_VERSION}`);
  const folder = resolve(settings().DROPOFF_KAFKA_JARS ?? shared);
  const names = await namesIn(folder);
  if (names.some(isKafka)) return folder;
  if (names.length > 0) throw new Error(`${folder} is not empty, and does not hold Kafka's jars.`);
  onFetch(`Fetching Apache Kafka ${KAFKA_VERSION} (43 MB) with Maven, into ${folder}`);
  await fetchJars(folder);
  return folder;
}

/** The folder appears whole or not at all. */
async function fetchJars(folder: string): Promise<void> {
  await mkdir(dirname(folder), { recursive: true });
  const draft = await mkdtemp(`${folder}.`);
  try {
    await writeFile(join(draft, "pom.xml"), POM);
    await runMaven(draft);
    // Windows renames nothing onto a folder, not even an empty one.
    await rmdir(folder).catch(() => {});
    await rename(join(draft, "jars"), folder).catch(async (error: unknown) => {
      // Unless another command came first.
      if (!(await namesIn(folder)).some(isKafka)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

/** Through the shell, because on Windows it is the script `mvn.cmd`. */
async function runMaven(cwd: string): Promise<void> {
  const goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies";
  const command = `mvn --batch-mode --quiet -DoutputDirectory=jars -DincludeScope=runtime ${goal}`;
  await promisify(exec)(command, { cwd, windowsHide: true }).catch((error: ExecException) => {
    const [said] = (error.stdout || error.stderr || error.message).split(/\r?\n/);
    const cause = NOT_FOUND.includes(Number(error.code)) ? "there is no `mvn` on the PATH" : said;
    throw new Error(
      `Could not fetch Kafka: ${cause}. Set DROPOFF_KAFKA_JARS to the libs folder of a Kafka 4 download, ${OTHERWISE}.`,
    );
  });
}

async function namesIn(folder: string): Promise<string[]> {
  return existsSync(folder) ? readdir(folder) : [];
}

function isKafka(name: string): boolean {
  return /^kafka_.*\.jar$/.test(name);
}
