import { json } from "node:stream/consumers";
import { afterAll, beforeAll } from "vitest";
import { serve } from "../../cli/sample/server.ts";

export const SECRET_PATH = "/services/T0/B0/s3cr3t";

/** A webhook. `answer` gives the status for each alert, or nothing to stay silent. `alerts` are those that it took. */
export function useReceiver() {
  const receiver = { url: "", alerts: [], requests: [], answer: () => 200 };
  let server;
  beforeAll(async () => {
    server = await serve(async (request, response) => {
      const alert = await json(request);
      receiver.requests.push({ method: request.method, path: request.url, headers: request.headers, alert });
      const status = receiver.answer(alert);
      if (status === 200) receiver.alerts.push(alert);
      if (status) response.writeHead(status, { location: SECRET_PATH }).end();
    });
    receiver.url = server.url + SECRET_PATH;
  });
  afterAll(() => server?.stop());
  return receiver;
}
