export function damaged(key: string, folder: string): Error {
  return new Error(`${key} is missing or damaged. Delete ${folder}, and every window is sent again.`);
}
