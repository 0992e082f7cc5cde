/** @returns {string | null} The key of the file that is open. */
export function selectedKey() {
  return new URLSearchParams(location.hash.slice(1)).get("file");
}

/**
 * @param {string} key
 * @returns {string}
 */
export function linkTo(key) {
  return `#${new URLSearchParams({ file: key })}`;
}

export function deselect() {
  // An empty hash would scroll to the top.
  if (selectedKey()) location.hash = "overview";
}
