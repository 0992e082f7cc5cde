import { parquetMetadata, parquetReadObjects } from "hyparquet";
import pMap from "p-map";
import { listObjects, type ObjectInfo, readObject } from "../../bucket/objects.ts";
import type { ArchiveRow } from "./archive.ts";
import { WEATHER_ARCHIVE } from "./keys.ts";
import { placeOf } from "./readings/place.ts";

/** The archive grows without end, and a place that none of these files names has gone quiet. */
const NEWEST_FILES = 32;
/** More than a page can show. */
const MOST_PLACES = 200;

const SHOWN = [
  "latitude",
  "longitude",
  "timezone",
  "temperature",
  "windspeed",
  "wind_alert_level",
  "heat_alert_level",
  "alert_count",
  "high_alert",
] as const;

type Shown = Pick<ArchiveRow, (typeof SHOWN)[number]>;

export interface LatestAlert extends Shown {
  /** `"<latitude>,<longitude>"`, or "unknown". */
  place: string;
  /** When it was measured or, if the reading does not say, processed. */
  time: Date;
}

/**
 * Returns a function that lists the newest reading of each place, gravest first. Called again, it reads
 * only the files that changed.
 */
export function latestAlertLister(): () => Promise<LatestAlert[]> {
  let known = new Map<string, LatestAlert[]>();
  return async () => {
    const files = (await listObjects(WEATHER_ARCHIVE))
      .filter(({ key }) => key.endsWith(".parquet"))
      .sort((a, b) => a.modifiedAt.localeCompare(b.modifiedAt))
      .slice(-NEWEST_FILES);
    const read = async ({ key, etag }: ObjectInfo): Promise<[string, LatestAlert[]]> => [
      key + etag,
      known.get(key + etag) ?? (await latestOfFile(key)),
    ];
    known = new Map(await pMap(files, read, { concurrency: 2 }));
    return newestByPlace([...known.values()].flat()).sort(
      (a, b) => Number(b.high_alert) - Number(a.high_alert) || b.alert_count - a.alert_count,
    );
  };
}

async function latestOfFile(key: string): Promise<LatestAlert[]> {
  const stored = await readObject(key);
  if (!stored) return [];
  const file = new Uint8Array(stored.body).buffer;
  const metadata = parquetMetadata(file);
  const columns = [...SHOWN, "observed_at", "event_time"];
  let latest: LatestAlert[] = [];
  let rowEnd = 0;
  for (const group of metadata.row_groups) {
    const rowStart = rowEnd;
    rowEnd += Number(group.num_rows);
    const rows = (await parquetReadObjects({ file, metadata, columns, rowStart, rowEnd })) as ArchiveRow[];
    const alerts = rows.map(({ observed_at, event_time, ...shown }) => ({
      place: placeOf(shown) ?? "unknown",
      time: observed_at ?? event_time,
      ...shown,
    }));
    latest = newestByPlace(latest.concat(alerts));
  }
  return latest;
}

/** Newest first. Of two readings with one time, the later in the list wins. */
function newestByPlace(alerts: LatestAlert[]): LatestAlert[] {
  const newest = new Map<string, LatestAlert>();
  for (const alert of alerts) {
    if (alert.time >= (newest.get(alert.place) ?? alert).time) newest.set(alert.place, alert);
  }
  return [...newest.values()].sort((a, b) => b.time.getTime() - a.time.getTime()).slice(0, MOST_PLACES);
}
