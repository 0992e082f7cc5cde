/** A folder can lie in a dataset as one file, `out.parts/`, or as several, under `out/`. Both at once double its rows. */
import { listObjects } from "../../functions/bucket/objects.ts";
import { datasetOf, folderOf, isHiddenKey, PARTS } from "../../functions/pipelines/datasets/keys.ts";

/** Why `key` may not be dropped, if its folder is there in the other form. */
export async function twinRefusal(key: string): Promise<string | undefined> {
  for (const twin of twinsOf(key)) {
    const found = (await listObjects(twin)).some((object) => !isHiddenKey(object.key));
    if (!found) continue;
    return (
      `${key} would not replace ${twin}, which came from the same folder, so rows could be there twice. ` +
      "Drop the folder as it was dropped before, or first `dropoff remove` what came from it."
    );
  }
  return undefined;
}

function twinsOf(key: string): string[] {
  const top = folderOf(datasetOf(key));
  const isWhole = key.endsWith(PARTS);
  const path = isWhole ? key.slice(0, -PARTS.length) : key;
  const around = [...path.matchAll(/\//g)].filter(({ index }) => index > top.length);
  return [...around.map(({ index }) => path.slice(0, index) + PARTS), ...(isWhole ? [`${path}/`] : [])];
}
