import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createParquet } from "../../formats/parquet/write.ts";
import { type Outputs, outputPaths, REJECTED_COLUMNS } from "../../runtime/outputs.ts";
import type { Sink } from "./read.ts";

export const STEP = "incidents";

/** Both in Parquet and in the table `incident_rows`. */
export const KEPT_COLUMNS = {
  id: "text",
  title: "text",
  description: "text",
  service: "text",
  service_key: "text",
  date: "date",
  time: "text",
  fingerprint: "text",
  source_key: "text",
  source_row: "int",
  source_line: "int",
  year: "int",
} as const;

const METADATA = { "dropoff.format": "2" };
/** Few enough for the pieces of a batch to die young. */
const COPY_BATCH_CHARACTERS = 60_000;
const COPY_NULL = "\\N";
const COPY_SPECIAL = /[\\\t\n\r]/g;
const COPY_ESCAPES: Record<string, string> = { "\\": "\\\\", "\t": "\\t", "\n": "\\n", "\r": "\\r" };

export interface OutputFiles extends Outputs {
  /** The kept rows, in the text format of PostgreSQL's COPY. */
  copy: string;
}

export function outputFiles(folder: string): OutputFiles {
  return { ...outputPaths(folder), copy: join(folder, "copy.tsv") };
}

/**
 * Writes to local files, so that nothing is published until the whole file is known to be readable. Calls `onBatch`
 * when it has added rows to `files.copy`, and more may follow.
 */
export function fileSink(source_key: string, files: OutputFiles, onBatch?: () => void): Sink {
  const cleaned = createParquet(files.cleaned, KEPT_COLUMNS, METADATA, ["fingerprint"]);
  const rejected = createParquet(files.rejected, REJECTED_COLUMNS, METADATA);
  const keyText = copyText(source_key);
  let batch = "";
  writeFileSync(files.copy, "");
  return {
    keep({ id, title, description, service, serviceKey, date, fingerprint }, source_row, { line }) {
      const row = {
        id,
        title,
        description,
        service,
        service_key: serviceKey,
        date: date.yearOnly ? null : date.day,
        time: date.time,
        fingerprint,
        source_key,
        source_row,
        source_line: line,
        year: date.day.getUTCFullYear(),
      };
      cleaned.add(row);
      const day = row.date ? `${row.year}-${row.date.getUTCMonth() + 1}-${row.date.getUTCDate()}` : COPY_NULL;
      batch +=
        `${copyText(id)}\t${copyText(title)}\t${copyText(description)}\t${copyText(service)}\t${copyText(serviceKey)}\t` +
        `${day}\t${row.time ?? COPY_NULL}\t${fingerprint}\t${keyText}\t${source_row}\t${line}\t${row.year}\n`;
      if (batch.length < COPY_BATCH_CHARACTERS) return;
      appendFileSync(files.copy, batch);
      batch = "";
      onBatch?.();
    },
    reject({ reasons, detail }, source_row, { fields, line }) {
      const source_text = JSON.stringify(fields);
      rejected.add({ source_key, step: STEP, source_row, source_line: line, reasons, detail, source_text });
    },
    close() {
      appendFileSync(files.copy, batch);
      cleaned.close();
      rejected.close();
    },
  };
}

function copyText(text: string): string {
  if (!COPY_SPECIAL.test(text)) return text;
  return text.replace(COPY_SPECIAL, (character) => COPY_ESCAPES[character] ?? character);
}
