import { readFile } from "node:fs/promises";
import { deleteObject, readPossiblyDamaged, writeObject } from "../../../bucket/objects.ts";
import { wake } from "../../../runtime/dispatch.ts";
import type { Counts } from "../../../runtime/receipt.ts";
import type { Step, StepInput } from "../../../runtime/step.ts";
import { unzipShapefile } from "./archive.ts";
import { buildIndex } from "./build.ts";
import { ZONE_INDEX_KEY } from "./keys.ts";
import { readOutlines } from "./shapefile.ts";
import { encodeIndex } from "./store.ts";

const CHANGED = "The shapes have changed. Months that are done keep their zones until `dropoff retry --all`.";

async function indexShapes({ file }: StepInput): Promise<Counts> {
  const outlines = readOutlines(await unzipShapefile(await readFile(file)));
  const index = encodeIndex(buildIndex(outlines));
  const previous = await readPossiblyDamaged(ZONE_INDEX_KEY);
  await writeObject(ZONE_INDEX_KEY, index);
  await wake(ZONE_INDEX_KEY);
  const warnings = previous && !previous.body.equals(index) ? [CHANGED] : [];
  return { source_rows: outlines.length, kept: outlines.length, rejected: 0, reasons: {}, warnings };
}

export const shapesStep: Step = {
  name: "shapes",
  run: indexShapes,
  remove: () => deleteObject(ZONE_INDEX_KEY),
};
