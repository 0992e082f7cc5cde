import { join } from "node:path";
import { deleteObject } from "../../bucket/objects.ts";
import { uploadFile } from "../../bucket/transfer.ts";
import { identifier } from "../../duckdb/quote.ts";
import { boundedGroups, writeParquet } from "../../duckdb/session.ts";
import { checkRows } from "../../runtime/counts.ts";
import type { Step } from "../../runtime/step.ts";
import { storedColumns } from "./columns.ts";
import { cleanedKey } from "./keys.ts";
import { datasetStep } from "./step.ts";

export const cleanStep: Step = datasetStep("clean", {
  async replace({ duck, key, scratch, columns, kept, counts }) {
    const file = join(scratch, "cleaned.parquet");
    const names = storedColumns(columns).map(({ name }) => identifier(name));
    const rows = await writeParquet(
      duck,
      `SELECT ${names.join(", ")} FROM ${kept}`,
      file,
      boundedGroups(names.length),
    );
    checkRows("The file of kept rows", rows, counts.kept);
    await uploadFile(cleanedKey(key), file);
    return {};
  },
  async remove(key) {
    await deleteObject(cleanedKey(key));
    return {};
  },
});
