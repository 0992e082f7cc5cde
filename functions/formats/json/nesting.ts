/** How deep a text is inside brackets at its end, and at most. Brackets in strings do not count. */
export function nesting(text: string): { end: number; deepest: number } {
  let end = 0;
  let deepest = 0;
  for (let at = 0, inString = false; at < text.length; at++) {
    const character = text[at];
    if (character === '"') inString = !inString;
    else if (inString) at += character === "\\" ? 1 : 0;
    else if (character === "{" || character === "[") deepest = Math.max(deepest, ++end);
    else if (character === "}" || character === "]") end--;
  }
  return { end, deepest };
}
