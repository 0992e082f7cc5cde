import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LIMITS } from "../../functions/formats/limits.ts";
import { withRows } from "../../functions/formats/open.ts";
import { useFolder } from "./services.ts";

/** Gives a function that reads a file's content from its first row on, which it takes for the header. */
export function useRows() {
  const scratch = useFolder();
  return async (content, options) => {
    const path = join(scratch, "source");
    writeFileSync(path, await content);
    return withRows(path, { ...LIMITS, scratch, ...options }, async (file) => {
      const [{ line, fields }] = file.head;
      const records = await Array.fromAsync(file.records({ fromLine: line, width: fields.length }));
      return {
        rows: records.map((record) => record.malformed ?? record.fields),
        lines: records.map((record) => record.line),
        warnings: [...file.warnings],
      };
    });
  };
}
