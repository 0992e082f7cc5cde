import { createReadStream } from "node:fs";
import { BadFile } from "../../errors.ts";
import { createParquet } from "../../formats/parquet/write.ts";
import { type Outputs, REJECTED_COLUMNS } from "../../runtime/outputs.ts";
import type { Counts } from "../../runtime/receipt.ts";
import type { StepInput } from "../../runtime/step.ts";
import { ARCHIVE_COLUMNS, ARCHIVE_METADATA, type ArchiveRow, archiveRow } from "./archive.ts";
import { transformFile } from "./file.ts";
import { isMeantAsReading } from "./readings/recognise.ts";
import { Rejection } from "./readings/rejection.ts";
import { weatherSettings } from "./settings.ts";

export const STEP = "weather";
/** Few enough for one call of the function. The largest file allowed holds about a million envelopes. */
const MOST_READINGS = 5_000_000;

/** Writes to local files, so that nothing is published until the whole file is known to be readable. */
export async function writeOutputs(
  { key, file }: Pick<StepInput, "key" | "file">,
  files: Outputs,
): Promise<Counts> {
  const kept = createParquet<ArchiveRow>(files.cleaned, ARCHIVE_COLUMNS, ARCHIVE_METADATA);
  const rejected = createParquet(files.rejected, REJECTED_COLUMNS, ARCHIVE_METADATA);
  const counts: Counts = { source_rows: 0, kept: 0, rejected: 0, reasons: {}, warnings: [] };
  let hasReading = false;
  let firstFault = "it is empty.";
  let firstDetail = "";
  const outcomes = transformFile(createReadStream(file), weatherSettings(), (text) =>
    counts.warnings.push(text),
  );
  for await (const { result, json, isOneOfSeveral, row, line, text } of outcomes) {
    if (row > MOST_READINGS) throw new BadFile(`it has over ${MOST_READINGS} readings. Split it.`);
    counts.source_rows = row;
    hasReading ||= isMeantAsReading(json);
    if (!(result instanceof Rejection)) {
      counts.kept++;
      kept.add(archiveRow(result, { source_key: key, source_row: row }));
      continue;
    }
    const { reason, detail } = result;
    if (counts.rejected++ === 0)
      firstFault = `it is not JSON or JSON Lines, is too large, or is cut off. Line ${line}: ${detail}`;
    if (reason === "no_measurement") firstDetail ||= `Line ${line}: ${detail} `;
    counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
    const source_text = isOneOfSeveral ? JSON.stringify(json) : text;
    const position = { source_key: key, step: STEP, source_row: row, source_line: line };
    rejected.add({ ...position, reasons: [reason], detail, source_text });
  }
  // Such a file must not replace a good version of itself.
  if (counts.source_rows === (counts.reasons.not_json ?? 0) + (counts.reasons.too_large ?? 0))
    throw new BadFile(firstFault);
  if (!hasReading) {
    throw new BadFile(
      "No row can be read as weather, since none has a temperature or a wind speed. " +
        firstDetail +
        "Trips and incidents that are dropped with `dropoff run FILE` are told by their columns.",
    );
  }
  kept.close();
  rejected.close();
  return counts;
}
