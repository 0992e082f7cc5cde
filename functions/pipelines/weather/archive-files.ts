/** Reads the archive, from files and from Kafka alike. */
import { type FileMetaData, parquetMetadata, parquetReadObjects } from "hyparquet";
import { listObjects, type ObjectInfo, readObject } from "../../bucket/objects.ts";
import { ARCHIVE_METADATA, type ArchiveRow, FORMAT_KEY } from "./archive.ts";
import { WEATHER_ARCHIVE } from "./keys.ts";
import { NO_PLACE, placeOf } from "./readings/place.ts";

/** About how many rows are decoded at once. */
const PART_ROWS = 40_000;

const ALWAYS_READ = [
  "latitude",
  "longitude",
  "place_name",
  "observed_at",
  "temperature",
  "windspeed",
  "wind_alert_level",
  "heat_alert_level",
] as const;

export type PlacedRow<More extends keyof ArchiveRow = never> = Pick<
  ArchiveRow,
  (typeof ALWAYS_READ)[number] | More
> & {
  /** As in a message's key, or "unknown". */
  place: string;
};

export async function listArchive(): Promise<ObjectInfo[]> {
  return (await listObjects(WEATHER_ARCHIVE)).filter(({ key }) => key.endsWith(".parquet"));
}

/** Undefined if it is gone. Each of its parts is decoded when it is called. */
export async function openArchiveFile<More extends keyof ArchiveRow = never>(
  key: string,
  more: More[] = [],
): Promise<{ etag: string; parts: (() => Promise<PlacedRow<More>[]>)[] } | undefined> {
  const stored = await readObject(key);
  if (!stored) return undefined;
  const unreadable = (cause: unknown): never => {
    throw new Error(`Could not read ${key}`, { cause });
  };
  const file = new Uint8Array(stored.body).buffer;
  try {
    const metadata = parquetMetadata(file);
    const lacksNames = isFirstFormat(metadata);
    const columns = [...ALWAYS_READ, ...more].filter((name) => name !== "place_name" || !lacksNames);
    const read = async (rowStart: number, rowEnd: number): Promise<PlacedRow<More>[]> => {
      const rows = (await parquetReadObjects({
        file,
        metadata,
        columns,
        rowStart,
        rowEnd,
      })) as PlacedRow<More>[];
      for (const row of rows)
        row.place =
          placeOf({ latitude: row.latitude, longitude: row.longitude, name: row.place_name }) ?? NO_PLACE;
      return rows;
    };
    const parts = partsOf(metadata).map(
      ([start, end]) =>
        () =>
          read(start, end).catch(unreadable),
    );
    return { etag: stored.etag, parts };
  } catch (cause) {
    return unreadable(cause);
  }
}

/** Whole row groups. */
function partsOf({ row_groups }: FileMetaData): [start: number, end: number][] {
  const parts: [number, number][] = [];
  for (const group of row_groups) {
    const last = parts.at(-1);
    const [start = 0, end = 0] = last ?? [];
    if (last && end - start < PART_ROWS) last[1] += Number(group.num_rows);
    else parts.push([end, end + Number(group.num_rows)]);
  }
  return parts;
}

/** Throws unless it is of that format or of today's. */
export function isFirstFormat({ key_value_metadata = [] }: FileMetaData): boolean {
  const format = key_value_metadata.find(({ key }) => key === FORMAT_KEY)?.value;
  if (format === "1" || format === ARCHIVE_METADATA[FORMAT_KEY]) return format === "1";
  throw new Error("It was written by another program, or by a newer dropoff. Move it away, or upgrade.");
}
