import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { closeClients } from "../../functions/aws/clients.ts";
import { openHome } from "../../localstack/home.ts";
import { startPostgres } from "../../localstack/postgres/server.ts";
import { startStorage } from "../../localstack/storage.ts";

/** A folder that is removed after the tests around this call. */
export function useFolder() {
  const folder = mkdtempSync(join(tmpdir(), "dropoff-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A real S3 and SQS server in this process, with no functions behind it. `functions/` code finds it. */
export function useBucket() {
  const folder = useFolder();
  let storage;
  beforeAll(async () => {
    storage = await startStorage(openHome(folder));
  });
  afterAll(async () => {
    closeClients();
    await storage?.stop();
  });
}

/** A real PostgreSQL. `functions/` code finds it. */
export function useDatabase() {
  const folder = useFolder();
  let postgres;
  beforeAll(async () => {
    postgres = await startPostgres(openHome(folder));
    process.env.DATABASE_URL = postgres.url;
  });
  afterAll(async () => {
    delete process.env.DATABASE_URL;
    await postgres?.stop();
  });
}
