/** Settings that are given and do nothing, which their owner would otherwise find out on the night that they matter. */
import { deploymentSettings } from "../functions/config/deployment.ts";
import { settings } from "../functions/pipelines/settings.ts";

type Env = Record<string, string | undefined>;

/** Some settings, and why they have no effect, as the end of a sentence. */
type Idle = [names: string[], why: string];

const KNOWN = Object.keys(settings.shape);
/** Set by the launcher, and read by the Compose file. */
const NO_SETTINGS = ["DROPOFF_LAUNCHER", "DROPOFF_COMPOSE_PASSWORD"];
const OF_LOCAL_STACK = ["DROPOFF_POSTGRES_BIN", "DROPOFF_KAFKA_JARS"];
const OF_BROKERS = KNOWN.filter((name) => /^DROPOFF_KAFKA_(?!BROKERS|JARS)/.test(name));

/** For a command on this machine's stack. */
export function idleLocally(env: Env): string[] {
  const { DROPOFF_ALARM_EMAIL: _, ...forAws } = deploymentSettings.shape;
  return warnings(env, [
    [["DROPOFF_ALARM_EMAIL"], "on this machine, only on AWS. DROPOFF_ALERT_URL works on both"],
    [Object.keys(forAws), "on this machine, only on AWS"],
    !env.AWS_ENDPOINT_URL && [["DROPOFF_BUCKET"], "without AWS_ENDPOINT_URL: the home's own bucket is used"],
  ]);
}

/** For a command on a deployed stage. Its record tells little of the settings that it was deployed with. */
export function idleOnStage(env: Env, { postsAlerts }: { postsAlerts?: boolean }): string[] {
  return warnings(env, [
    [OF_LOCAL_STACK, "on a stage"],
    !postsAlerts && [
      ["DROPOFF_ALERT_URL"],
      "on this stage's functions until it is deployed with that setting",
    ],
  ]);
}

export function idleInDeployment(env: Env, hasOwnDatabase: boolean): string[] {
  const hasAurora = !hasOwnDatabase && (env.DROPOFF_DATABASE_INSTANCE || "aurora") === "aurora";
  return warnings(env, [
    [OF_LOCAL_STACK, "on AWS"],
    [["DROPOFF_BUCKET"], "on AWS. Give a bucket of your own as the option `bucket`"],
    [["DROPOFF_GLUE_DATABASE"], "on AWS, where the deployment makes one"],
    [["DATABASE_URL"], "on AWS. Give a database of your own as the secret DatabaseUrl"],
    !hasAurora && [["DROPOFF_DATABASE_MAX_ACU"], "without Aurora"],
    hasOwnDatabase && [["DROPOFF_BASTION"], "with a database of your own"],
    !env.DROPOFF_KAFKA_BROKERS && [OF_BROKERS, "without DROPOFF_KAFKA_BROKERS"],
  ]);
}

/** Those that look like ours and are not, most often by a slip of the pen. */
export function unknownSettings(env: Env): string[] {
  return Object.keys(env).filter(
    (name) => name.startsWith("DROPOFF_") && !KNOWN.includes(name) && !NO_SETTINGS.includes(name),
  );
}

function warnings(env: Env, idle: (Idle | false)[]): string[] {
  const unknown: Idle = [unknownSettings(env), "because dropoff has no such setting"];
  return [...idle.filter((each) => each !== false), unknown].flatMap(([names, why]) => {
    const given = names.filter((name) => env[name]);
    return given.length === 0
      ? []
      : `${given.join(", ")} ${given.length === 1 ? "has" : "have"} no effect ${why}.`;
  });
}
