import { readFileSync } from "node:fs";
import { join } from "node:path";
import { writeObject } from "../../functions/bucket/objects.ts";
import { createParquet } from "../../functions/formats/parquet/write.ts";
import { settings } from "../../functions/pipelines/settings.ts";
import { ARCHIVE_COLUMNS, ARCHIVE_METADATA, archiveRow } from "../../functions/pipelines/weather/archive.ts";
import { transform } from "../../functions/pipelines/weather/transform.ts";

/** Saves weather readings in `folder` as a file of the archive, and returns its path. */
export function saveArchive(folder, readings) {
  const path = join(folder, "archive.parquet");
  const file = createParquet(path, ARCHIVE_COLUMNS, ARCHIVE_METADATA);
  const outcomes = transform(JSON.stringify(readings), settings({}), new Date().toISOString());
  for (const { result } of readings.length > 0 ? outcomes : [])
    file.add(archiveRow(result, { source_row: 1 }));
  file.close();
  return path;
}

export const putInArchive = (folder, name, readings) =>
  writeObject(`cleaned/weather/${name}.parquet`, readFileSync(saveArchive(folder, readings)));
