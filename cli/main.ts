import { Command, CommanderError } from "commander";
import { describeError, UsageError } from "../functions/errors.ts";
import { manifestAt } from "../stacks/release.ts";
import * as config from "./commands/config.ts";
import * as doctor from "./commands/doctor.ts";
import * as env from "./commands/env.ts";
import * as fetch from "./commands/fetch.ts";
import * as history from "./commands/history.ts";
import * as home from "./commands/home.ts";
import * as incidents from "./commands/incidents.ts";
import * as init from "./commands/init.ts";
import * as inspect from "./commands/inspect.ts";
import * as invoke from "./commands/invoke.ts";
import * as logs from "./commands/logs.ts";
import * as put from "./commands/put.ts";
import * as remove from "./commands/remove.ts";
import * as retry from "./commands/retry.ts";
import * as run from "./commands/run.ts";
import * as schema from "./commands/schema.ts";
import * as sql from "./commands/sql.ts";
import * as status from "./commands/status.ts";
import * as up from "./commands/up.ts";
import * as verify from "./commands/verify.ts";
import * as weather from "./commands/weather.ts";
import { checkConfigBefore } from "./config/hook.ts";
import { chooseStage } from "./connection.ts";
import { listenForInterrupts } from "./interrupt.ts";
import { note } from "./output.ts";
import { OWN_FOLDER } from "./own-folder.ts";

// biome-ignore format: a line per command, in the order of --help
const commands = [
  run,
  up,
  put,
  fetch,
  status,
  logs,
  retry,
  verify,
  remove,
  sql,
  incidents,
  weather,
  history,
  inspect,
  invoke,
  env,
  home,
  config,
  schema,
  init,
  doctor,
];

const program = new Command("dropoff")
  .description(
    "Drop a file in a bucket. It comes out cleaned, in PostgreSQL and in Iceberg, every row accounted for.",
  )
  .option("--stage <name>", "work on a stage deployed to AWS, not on this machine")
  .hook("preAction", (dropoff) => chooseStage(dropoff.opts().stage))
  .hook("preAction", (_, command) => checkConfigBefore(command))
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError("(Add --help to see how it is used.)")
  .exitOverride();
for (const { register } of commands) register(program);

// Commander takes the program's options from anywhere on the line, even from `--sheet -V`.
const isCommand = (word: string): boolean => program.commands.some((command) => command.name() === word);
const first = process.argv.slice(2).find((word) => isCommand(word) || word === "-V" || word === "--version");
if (!first || !isCommand(first))
  program.version(manifestAt(OWN_FOLDER).version, "-V, --version", "print dropoff's version");

listenForInterrupts();
process.stderr.on("error", () => {});
process.stdout.on("error", (error) => {
  // `dropoff status | head` closes the pipe early, which is no failure.
  if (error.code === "EPIPE") return;
  note(`dropoff: could not write the result: ${error.message}`);
  process.exitCode = 1;
});

try {
  await program.parseAsync(sql.withQueriesShielded(process.argv));
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    note(`dropoff: ${describeError(error)}`);
    process.exitCode = error instanceof UsageError ? 2 : 1;
  }
}
// Work that a failure cut short may still hold timers.
process.stderr.write("", () => process.stdout.write("", () => setImmediate(() => process.exit())));
