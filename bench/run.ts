import { writeFile } from "node:fs/promises";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { Argument, program } from "commander";
import { withStack } from "../cli/connection.ts";
import { listenForInterrupts } from "../cli/interrupt.ts";
import { print } from "../cli/output.ts";
import { withScratch } from "../cli/scratch.ts";
import { table } from "../cli/table.ts";
import { userSettings } from "../functions/pipelines/settings.ts";
import type { Arena } from "./arena.ts";
import { chart } from "./chart.ts";
import type { Result } from "./race.ts";
import { inferredFile, largeFile, smallFiles } from "./races/datasets.ts";
import { history } from "./races/history.ts";
import { manyFiles, startup, usedHome } from "./races/homes.ts";
import { incidents } from "./races/incidents.ts";
import { clean, csvMonth, load, pipeline } from "./races/month.ts";
import { ownCsv } from "./races/own-csv.ts";
import { queries } from "./races/queries.ts";
import { results } from "./races/results.ts";
import { fhvhv, memory } from "./races/scale.ts";
import { weather } from "./races/weather.ts";
import { zones } from "./races/zones.ts";

const RACES = {
  pipeline,
  "csv-month": csvMonth,
  load,
  clean,
  history,
  memory,
  fhvhv,
  startup,
  home: usedHome,
  "many-files": manyFiles,
  results,
  queries,
  incidents,
  weather,
  zones,
  inference: inferredFile,
  "own-csv": ownCsv,
  "large-file": largeFile,
  "small-files": smallFiles,
};
type RaceName = keyof typeof RACES;
const CHARTED: RaceName[] = ["pipeline", "load", "clean"];

program
  .name("npm run bench --")
  .description("Measures dropoff beside its peers. Exits 1 if a target is missed.")
  .addArgument(new Argument("[race...]").choices(Object.keys(RACES)).default(Object.keys(RACES), "all"))
  .option("--runs <count>", "of each contestant", Number, 3)
  .option("--scale <factor>", "multiplies the rows, for a quick look", Number, 1)
  .option("--chart <file>", "also draw the races against peers as SVG")
  .parse();
const options = program.opts<{ runs: number; scale: number; chart?: string }>();

listenForInterrupts();
console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, ${options.runs} runs`,
);

const charted: Result[] = [];
for (const name of program.processedArgs[0] as RaceName[]) {
  const result = await inNewHome((arena) => RACES[name](arena, options.runs));
  print(report(result));
  if (CHARTED.includes(name)) charted.push(result);
  if (result.targets.some(({ met }) => !met)) process.exitCode = 1;
}
if (options.chart) await writeFile(options.chart, chart(charted));

function inNewHome(work: (arena: Arena) => Promise<Result>): Promise<Result> {
  // No generated row may reach the user's own database or bucket.
  for (const name of Object.keys(userSettings)) delete process.env[name];
  return withScratch((folder) => {
    process.env.DROPOFF_HOME = join(folder, "home");
    return withStack({ database: true }, () => work({ folder, scale: options.scale }));
  });
}

function report({ title, standings, targets }: Result): string {
  const rows = standings.map(({ name, median, least, most, memoryMb, absent }) =>
    absent
      ? [name, absent, "", ""]
      : [name, median.toFixed(2), `${least.toFixed(2)} to ${most.toFixed(2)}`, memoryMb],
  );
  const verdicts = targets.map(({ text, reached, met }) =>
    Number.isNaN(reached)
      ? `NOT MEASURED  ${text}`
      : `${met ? "met   " : "MISSED"}  ${text}; reached ${reached.toFixed(2)}`,
  );
  return [`\n${title}`, table(["Contestant", "Median s", "Spread", "Peak MB"], rows), ...verdicts].join("\n");
}
