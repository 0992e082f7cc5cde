import { createWriteStream } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { literal } from "../../functions/duckdb/quote.ts";
import { type Arena, seconds, sql, stepAlone } from "../arena.ts";
import { installPsql, psql } from "../peers/psql.ts";
import { atMost, type Figures, type Lap, type Result, race } from "../race.ts";

const ROWS = 1_000_000;
const KEY = "incidents/large.csv";
const THEIRS = "copied_incidents";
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

/** Each lap starts with no rows, and with nothing left for PostgreSQL to write or vacuum. */
async function clearTables(): Promise<void> {
  await sql(`DROP TABLE IF EXISTS ${THEIRS}; TRUNCATE incident_rows, incident_counts`);
  await sql("CHECKPOINT");
}

function figuresOf(table: string, day: string): Promise<Figures> {
  return sql(`
    SELECT count(*) AS rows, sum(${day} - DATE '2015-01-01') AS days,
      sum(hashtext(concat_ws('|', id, title, description, service))) AS texts
    FROM ${table}`);
}

export async function incidents({ folder, scale }: Arena, runs: number): Promise<Result> {
  const file = join(folder, "large.csv");
  const rows = Math.round(ROWS * scale);
  await pipeline(lines(rows), createWriteStream(file));
  const ourLap = async (): Promise<Lap> => {
    await clearTables();
    const task = await stepAlone("incidents", KEY, file);
    const { counted } = await sql("SELECT sum(incidents)::integer AS counted FROM incidents_by_service");
    if (counted !== rows) throw new Error(`${counted} incidents were counted, of ${rows}.`);
    return {
      seconds: task.seconds,
      memoryMb: task.peak_memory_mb,
      figures: await figuresOf("incident_rows", "date"),
    };
  };
  const floorLap = async (): Promise<Lap> => {
    await clearTables();
    const time = await seconds(() =>
      psql(
        `CREATE TABLE ${THEIRS} (id text, title text, description text, service text, date text)`,
        `\\copy ${THEIRS} FROM ${literal(file)} (FORMAT csv, HEADER)`,
        `CREATE INDEX ON ${THEIRS} (id)`,
        `CREATE INDEX ON ${THEIRS} (service)`,
      ),
    );
    return { seconds: time, figures: await figuresOf(THEIRS, "to_date(date, 'DD/MM/YYYY')") };
  };
  const standings = await race(runs, [
    { name: "dropoff incidents", lap: ourLap },
    {
      name: "psql \\copy and two indexes",
      install: installPsql,
      lap: floorLap,
    },
  ]);
  const [ours, floor] = standings;
  const targets = [
    atMost(3.5, "times the floor", ours.median / floor.median),
    atMost(512, "peak MB", ours.memoryMb ?? Number.NaN),
  ];
  return { title: "A large file of incidents", standings, targets };
}
