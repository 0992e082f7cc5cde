/**
 * Runs a Node script in a network namespace that has loopback alone. LocalStack listens on every interface whatever
 * it is told, so it may only run there, and all that talks to it must be there too.
 */
import { spawnSync } from "node:child_process";
import { becomeProgram } from "../../bin/node.js";

/** The rights that a user namespace gives are only for bringing loopback up. */
const AS_USER = ["setpriv", "--ambient-caps=-all", "--inh-caps=-all"];
// Never --map-root-user: the stack would then run PostgreSQL as nobody, whom that namespace does not have.
const WAYS = [
  { options: [], before: [] },
  {
    options: [
      "--keep-caps",
      `--map-user=${process.getuid?.() || 65534}`,
      `--map-group=${process.getgid?.() || 65534}`,
    ],
    before: AS_USER,
  },
].map(({ options, before }) => [
  ...options,
  "--net",
  ...["sh", "-c", 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"', "sh"],
  ...before,
]);

const script = process.argv.slice(2);
const way = WAYS.find((args) => spawnSync("unshare", [...args, "true"], { stdio: "ignore" }).status === 0);
// Without a namespace, the tests that need one say so, and the others still run.
if (way) becomeProgram("unshare", [...way, process.execPath, ...script]);
else becomeProgram(process.execPath, script);
