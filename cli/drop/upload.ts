import { stat } from "node:fs/promises";
import { join } from "node:path";
import { deleteObject, listObjects, writeObject } from "../../functions/bucket/objects.ts";
import { uploadFile } from "../../functions/bucket/transfer.ts";
import { partsIn, SUCCESS } from "../../functions/formats/parts.ts";
import { sheetMetadata } from "../../functions/runtime/download.ts";
import { MAY_REPLACE, wholeOf } from "../../functions/runtime/drops.ts";
import { transferProgress } from "../jobs/progress.ts";
import type { Upload } from "./trips.ts";

export async function upload({ key, path, sheet }: Upload): Promise<void> {
  if (!key.endsWith("/")) return send(key, [{ key, path, sheet }]);
  // Without its mark, no step reads the folder while it holds parts of two versions.
  await deleteObject(key + SUCCESS);
  const parts = (await partsIn(path)).map((name) => ({ key: key + name, path: join(path, name) }));
  await send(key, parts);
  const sent = new Set([key + MAY_REPLACE, ...parts.map((part) => part.key)]);
  for (const old of await listObjects(key)) {
    if (wholeOf(old.key) === key && !sent.has(old.key)) await deleteObject(old.key);
  }
  await writeObject(key + SUCCESS, Buffer.alloc(0));
}

async function send(label: string, files: Upload[]): Promise<void> {
  const sized = await Promise.all(
    files.map(async (file) => ({ ...file, size: (await stat(file.path)).size })),
  );
  const progress = transferProgress(
    label,
    sized.reduce((sum, { size }) => sum + size, 0),
  );
  let before = 0;
  try {
    for (const { key, path, sheet, size } of sized) {
      await uploadFile(key, path, (bytes) => progress.update(before + bytes), sheetMetadata(sheet));
      before += size;
    }
  } finally {
    progress.stop();
  }
}
