import { basename, join } from "node:path";
import { uploadFile } from "../../../bucket/transfer.ts";
import { BadFile, describeError, withFileName } from "../../../errors.ts";
import { slotOf } from "../../../runtime/drops.ts";
import { observe } from "../../../runtime/observe.ts";
import { isBadFile, publishedCounts, type Receipt, type Task } from "../../../runtime/receipt.ts";
import { DAY_MS } from "../../../units.ts";
import { addMonths, parseMonthKey } from "../datasets/months.ts";
import { checkDownload } from "./check.ts";
import { currentVersion, download, HttpError } from "./http.ts";
import { Absent, persist, type Server, serverAt } from "./tlc.ts";

/** A month appears 48 to 63 days after it ends. Later than this, it is missing. */
const DUE_AFTER_DAYS = 75;
/** How many answers of 403 it takes to believe that a file is not there. */
const REFUSALS = { due: 5, optional: 2 };

export async function fetchFile(receipt: Receipt, scratch: string): Promise<Partial<Task>> {
  const key = slotOf(receipt.key);
  const month = parseMonthKey(key)?.month;
  const age = month ? (Date.now() - Date.parse(`${addMonths(month, 1)}-01`)) / DAY_MS : 0;
  const isDue = age > DUE_AFTER_DAYS;
  const without = (outcome: string, warning: string): Partial<Task> => ({
    details: { outcome },
    warnings: receipt.source && month ? [] : [`${basename(key)} ${warning}`],
    published: receipt.fetch?.published,
  });
  if (age < 0) return without("not published", "is not published yet.");
  const server = serverAt(receipt.fetch?.mirror);
  try {
    return await persist(server, REFUSALS[isDue ? "due" : "optional"], () =>
      bring(server, key, receipt, scratch),
    );
  } catch (error) {
    // Months with zone ids need neither reference file, and the others will say what they wait for.
    if (!month) return without("unavailable", `could not be fetched: ${describeError(error)}`);
    // A mirror may refuse every file that it lacks, the lookup too. When TLC does, it has blocked us.
    // So may a proxy have, and that says nothing of the month.
    const refused = server.isMirror && error instanceof HttpError && error.status === 403 && !error.isProxied;
    if (!(error instanceof Absent || refused)) throw error;
    if (!isDue) return without("not published", "is not published yet.");
    const doubt = refused ? ", or the server has blocked us for now (`dropoff retry` asks again)" : "";
    throw new BadFile(
      `${basename(key)} should be published by now, but is missing${doubt}: ${error.message}.`,
    );
  }
}

async function bring(
  { urlOf, stallMs }: Server,
  key: string,
  receipt: Receipt,
  scratch: string,
): Promise<Partial<Task>> {
  const url = urlOf(key);
  const isBad = Object.values(receipt.steps).some(isBadFile);
  const isThere = receipt.source !== null && !receipt.deleted && !isBad;
  const had = isThere ? receipt.fetch?.published : undefined;
  if (had?.version && had.version === (await currentVersion(url, stallMs))) {
    return { details: { outcome: "unchanged" }, published: had };
  }
  const file = join(scratch, "download");
  const { hasLength, ...published } = await download(url, file, stallMs);
  if (published.sha256 === had?.sha256) return { details: { outcome: "unchanged" }, published };
  const storedZones = publishedCounts(receipt.steps.zones ?? {})?.kept;
  await checkDownload(key, file, { hasLength, storedZones }).catch((error: unknown) => {
    throw withFileName(url, error);
  });
  await uploadFile(key, file);
  // The event may be slow, and meanwhile the receipt would say that all is done.
  await observe(key);
  const warnings = isThere && !had ? ["The download has replaced the file that was dropped here."] : [];
  return { details: { outcome: "fetched" }, published, warnings };
}
