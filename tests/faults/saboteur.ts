/**
 * Preloaded into every process of a stack under test, so the product itself needs no hooks. It reads what
 * to do from the file SABOTAGE_PLAN, and notes each deed in that file's `.log`.
 */
import { createHash } from "node:crypto";
import { appendFileSync, readFileSync } from "node:fs";
import http from "node:http";
import net from "node:net";

const planFile = process.env.SABOTAGE_PLAN;
const role = /runner.worker/.test(process.argv[1]) ? JSON.parse(process.argv[2]).name : undefined;
const deeds = () => readFileSync(`${planFile}.log`, "utf8").length;
let throws = 0;
const salt = deeds();

/** The same seed gives the same throws to a process that starts after the same deeds. */
function strikes(kind, weight = 1) {
  const plan = JSON.parse(readFileSync(planFile, "utf8"));
  if (plan.only && !plan.only.includes(role)) return false;
  const digest = createHash("md5").update(`${plan.seed} ${role} ${salt} ${throws++}`).digest();
  return digest.readUInt32BE() / 2 ** 32 < (plan[kind] ?? 0) * weight;
}

function note(deed) {
  appendFileSync(`${planFile}.log`, `${role ?? "server"} ${deed}\n`);
}

/** Each of the plan's `certain` deeds is done once, unless the log has it after `since` characters. */
function isDue(deed) {
  const { certain = [], since } = JSON.parse(readFileSync(planFile, "utf8"));
  return certain.includes(deed) && !readFileSync(`${planFile}.log`, "utf8").includes(deed, since);
}

function maybeDie(point, weight) {
  if (!isDue(`${role} killed ${point}`) && !strikes("kill", weight)) return;
  note(`killed ${point}`);
  process.kill(process.pid, "SIGKILL");
}

if (role) {
  const { request } = http;
  http.request = (options, ...rest) => {
    const what = `${options.method} ${options.path.split(/[/?]/)[2] ?? "queue"}`;
    maybeDie(`before ${what}`);
    return request(options, ...rest).prependListener("response", (response) => {
      maybeDie(`after ${what}`);
      if (!/^GET (raw|data|incidents|weather|reference)$/.test(what)) return;
      const { push } = response;
      response.push = (chunk) => {
        if (chunk) maybeDie("mid-download");
        return push.call(response, chunk);
      };
    });
  };

  // PostgreSQL's messages start with a letter: d is COPY data, Q and P are statements.
  const { write } = net.Socket.prototype;
  net.Socket.prototype.write = function (chunk, ...rest) {
    const letter = Buffer.isBuffer(chunk) && chunk[1] === 0 ? String.fromCharCode(chunk[0]) : "";
    if (letter === "d") maybeDie("mid-COPY", 2);
    if (letter === "Q" || letter === "P") maybeDie("between statements", 0.4);
    return write.call(this, chunk, ...rest);
  };
}

if (/daemon.main/.test(process.argv[1])) {
  const { emit } = http.Server.prototype;
  http.Server.prototype.emit = function (event, ...args) {
    const [request, response] = args;
    if (event !== "request" || !request.url.startsWith("/dropoff")) return emit.call(this, event, ...args);
    if (strikes("refuse")) {
      const status = throws % 2 === 0 ? 500 : 503;
      note(`answered ${status}`);
      request
        .resume()
        .on("end", () => response.writeHead(status).end("<Error><Code>SlowDown</Code></Error>"));
      return true;
    }
    if (request.method !== "GET" && strikes("refuse", 0.5)) {
      note("did it, but lost the answer");
      response.end = () => response.destroy();
    }
    return emit.call(this, event, ...args);
  };
}
