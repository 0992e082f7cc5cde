import { basename } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { serve, tlcListener } from "../../cli/sample/server.ts";
import { sampleLookup, sampleShapes } from "../../functions/pipelines/taxi/sample/zones.ts";

/**
 * A stand-in for TLC's server. `faults` holds, by file name, what the next requests get in place of the
 * file: a status, or a function of the response and the file.
 */
export function useTlc() {
  const tlc = { url: "", files: new Map(), faults: new Map(), requests: [] };
  const answer = tlcListener(tlc.files);
  let server;
  beforeAll(async () => {
    tlc.files.set("taxi_zone_lookup.csv", Buffer.from(sampleLookup()));
    tlc.files.set("taxi_zones.zip", await sampleShapes());
    server = await serve((request, response) => {
      const name = basename(request.url);
      tlc.requests.push(`${request.method} ${request.url}`);
      const fault = tlc.faults.get(name)?.shift();
      if (!fault) answer(request, response);
      else if (typeof fault === "number") response.writeHead(fault).end();
      else fault(response, tlc.files.get(name));
    });
    tlc.url = server.url;
  });
  afterAll(() => server?.stop());
  return tlc;
}

export function stall(response, file) {
  response.writeHead(200, { "content-length": file.length }).write(file.subarray(0, 1000));
}

export function cut(response, file) {
  response
    .writeHead(200, { "content-length": file.length })
    .write(file.subarray(0, 1000), () => response.destroy());
}

export function cutWithNoLength({ socket }, file) {
  socket.end(Buffer.concat([Buffer.from("HTTP/1.1 200 OK\r\n\r\n"), file.subarray(0, 1000)]));
}
