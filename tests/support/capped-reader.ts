/** Reads a file as incidents or as trips, and prints how that ended and the memory that it took. */
import { withDuck } from "../../functions/duckdb/session.ts";
import { BadFile } from "../../functions/errors.ts";
import { openSource } from "../../functions/formats/sql/open.ts";
import { readIncidents } from "../../functions/pipelines/incidents/read.ts";

const [reader, file, scratch] = process.argv.slice(2);
const sink = { keep() {}, reject() {}, close() {} };
const readers = {
  incidents: async () => (await readIncidents(file, "day-first", () => sink, scratch)).kept,
  trips: () =>
    withDuck(scratch, async (duck) => {
      const source = await openSource(duck, { key: "", file, scratch }, () => true);
      return (await source.read()).rows;
    }),
};
const outcome = await readers[reader]().catch((error) => {
  if (error instanceof BadFile) return error.message;
  throw error;
});
console.log(JSON.stringify({ outcome, megabytes: process.resourceUsage().maxRSS / 1024 }));
