import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { removeIncidents } from "../../functions/pipelines/incidents/load.ts";
import { type Arena, stepAlone } from "../arena.ts";
import { atMost, type Lap, type Result, race } from "../race.ts";

const ROWS = 1_000_000;
const KEY = "incidents/large.csv";
const SERVICES = ["Urgences", "urgences", "Réanimation", "Pédiatrie", "Bloc opératoire", "Pharmacie"];

/** Every text differs, so that neither Parquet nor PostgreSQL has it easy. */
function* lines(rows: number): Generator<string> {
  yield "Id,titre,description,service,date\n";
  for (let row = 1; row <= rows; row++) {
    const description = `"Signalé en salle ${row % 977}, suivi par l’équipe de nuit sous le n° ${row * 7919}"`;
    const date = `${1 + (row % 28)}/${1 + (row % 12)}/${2015 + (row % 11)}`;
    yield `${row},Incident ${row},${description},${SERVICES[row % SERVICES.length]},${date}\n`;
  }
}

export async function incidents({ folder, scale }: Arena, runs: number): Promise<Result> {
  const file = join(folder, "large.csv");
  await pipeline(lines(ROWS * scale), createWriteStream(file));
  const lap = async (): Promise<Lap> => {
    const { seconds, peak_memory_mb, kept } = await stepAlone("incidents", KEY, file);
    await removeIncidents(KEY);
    return { seconds, memoryMb: peak_memory_mb, figures: { kept } };
  };
  const standings = await race(runs, [{ name: "incidents, 1M rows", lap }]);
  const targets = [atMost(512, "peak MB", standings[0].memoryMb ?? Number.NaN)];
  return { title: "A large file of incidents", standings, targets };
}
