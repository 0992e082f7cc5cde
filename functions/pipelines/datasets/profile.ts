/** Runs before a file's steps. It finds the types of its undeclared columns, and merges them with the other files'. */
import type { Declaration } from "../../config/declaration.ts";
import { BadFile } from "../../errors.ts";
import { type CheckedConfig, declarationFor } from "../../runtime/config.ts";
import { readConfig } from "../../runtime/config-store.ts";
import type { Ending } from "../../runtime/lease.ts";
import type { Receipt } from "../../runtime/receipt.ts";
import { withoutLine } from "../../runtime/rejected.ts";
import { withSource } from "../../runtime/step.ts";
import type { Work } from "../../runtime/task.ts";
import { describeChanges, describeNewColumns, describeTexts, refuseMisfits } from "./changes.ts";
import { type Examined, examine } from "./examine.ts";
import { markShape } from "./inferred/markers.ts";
import type { Inferred } from "./inferred/schema.ts";
import { settleSchema } from "./inferred/settle.ts";
import { addedColumns, readSchema } from "./inferred/store.ts";
import { datasetOf, folderOf } from "./keys.ts";

/** `nameFault` says why an undeclared folder can be no dataset. That takes knowing all pipelines. */
export function profileWork(nameFault: (name: string, config: CheckedConfig) => string | undefined): Work {
  return async (receipt, scratch) => {
    const { key, source } = receipt;
    const dataset = datasetOf(key);
    const config = await readConfig();
    const fault = nameFault(dataset, config);
    if (fault && !source) return {};
    if (fault)
      throw new BadFile(
        `There can be no dataset ${JSON.stringify(dataset)}: ${fault}. Move the file to another folder.`,
      );
    const declaration = declarationFor(config, dataset);
    const findings = source ? await findingsOf(receipt, scratch, declaration) : undefined;
    return record(key, declaration, findings);
  };
}

async function findingsOf(
  receipt: Receipt,
  scratch: string,
  declaration: Declaration,
): Promise<Examined["findings"]> {
  if (declaration.otherColumns !== "add") return [];
  return withSource(receipt, scratch, async (input) => {
    const { findings, unreadable } = await examine(input, declaration);
    // Its shape would take the place of the one that its earlier rows need.
    if (unreadable && Object.values(receipt.steps).some(({ previous }) => previous?.kept))
      throw new BadFile(
        `No row can be read (row 1: ${withoutLine(unreadable)}), so it does not replace the version before it.`,
      );
    await refuseMisfits(input.key, findings, await columnsNow(input.key, declaration));
    return findings;
  });
}

async function columnsNow(key: string, declaration: Declaration): Promise<Inferred[]> {
  return addedColumns((await readSchema(folderOf(datasetOf(key))))?.columns, declaration);
}

/** A file that was deleted has no `findings`. */
async function record(
  key: string,
  declaration: Declaration,
  findings?: Examined["findings"],
): Promise<Partial<Ending>> {
  const file = { key, folder: folderOf(datasetOf(key)) };
  const known = await readSchema(file.folder);
  await markShape(
    file,
    findings?.map(({ name, evidence }) => ({ name, evidence })),
  );
  const schema = await settleSchema(file, declaration, !findings);
  const [before, now] = [
    addedColumns(known?.columns, declaration),
    addedColumns(schema.columns, declaration),
  ];
  const own = findings ?? [];
  const marks = own.flatMap(({ name, mark, doubt }) => (mark === "," || doubt ? { name, mark, doubt } : []));
  const rereads = schema.news?.rereads || (known !== undefined && known.generation !== schema.generation);
  const warnings = [
    ...own.flatMap((finding) => finding.warnings),
    ...(findings || now.length > 0 ? describeChanges(key, own, before, now) : []),
    ...describeTexts(own, now),
    ...(declaration.columns.length === 0 ? describeNewColumns(own, before, now) : []),
  ];
  // A removed file's receipt stays, and `status` would repeat its warnings without end.
  if (!findings) return { declaration, details: { rereads, changes: warnings.join("\n") } };
  return {
    declaration,
    warnings,
    marks: marks.length > 0 ? marks : undefined,
    details: rereads ? { rereads } : undefined,
  };
}
