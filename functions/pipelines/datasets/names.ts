/** The names of the columns that are not declared. */
import { hash } from "node:crypto";
import { LONGEST_NAME_BYTES } from "./columns.ts";

/** `Price $` and `Price %` are not one column. */
const SIGNS: Record<string, string> = {
  "%": "pct",
  "‰": "permille",
  "#": "no",
  "+": "plus",
  "−": "minus",
  "±": "plusminus",
  "<": "lt",
  ">": "gt",
  "≤": "le",
  "≥": "ge",
  $: "usd",
  "€": "eur",
  "£": "gbp",
  "¥": "yen",
};

/** Leaves room for a number after it. */
const LONGEST_STEM_BYTES = LONGEST_NAME_BYTES - "_1000".length;
const HASH_CHARACTERS = 8;

/** `Prix TTC (€)` gives `prix_ttc_eur`. Empty if the header has no letter, digit or sign. */
export function plainName(header: string): string {
  const name = header
    .normalize("NFKD")
    .toLowerCase()
    // In other scripts a mark makes another letter.
    .replace(/(?<=\p{Script=Latin})\p{M}+/gu, "")
    .normalize("NFC")
    // A hyphen between words is no sign, but those of `A-` and `at -5` are.
    .replace(/(?<=[\p{L}\p{N}])-(?=\s*(?:$|[)\]]))|(?<![\p{L}\p{N}])-(?=\d)/gu, "−")
    .replaceAll("<=", "≤")
    .replaceAll(">=", "≥")
    .replace(/./gu, (character) => (SIGNS[character] ? ` ${SIGNS[character]} ` : character))
    .replace(/[^\p{L}\p{M}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "");
  if (Buffer.byteLength(name) <= LONGEST_STEM_BYTES) return name;
  const { read } = new TextEncoder().encodeInto(
    name,
    new Uint8Array(LONGEST_STEM_BYTES - HASH_CHARACTERS - 1),
  );
  return `${name.slice(0, read)}_${hash("sha256", name).slice(0, HASH_CHARACTERS)}`;
}

/**
 * A name for each header, none of which is `taken`. Headers that give the same name are numbered in the order of
 * their text, so that their order in the file does not matter.
 */
export function nameHeaders(headers: { header: string; position: number }[], taken: string[]): string[] {
  const used = new Set(taken.map((name) => name.toLowerCase()));
  const wishes = headers.map(({ header, position }) => ({
    text: header.trim().toLowerCase(),
    stem: plainName(header) || `column_${position + 1}`,
    name: "",
  }));
  const stems = new Set(wishes.map(({ stem }) => stem));
  const inTurn = wishes.toSorted(
    (a, b) =>
      Number(b.text === b.stem) - Number(a.text === a.stem) ||
      Number(a.text > b.text) - Number(a.text < b.text),
  );
  for (const wish of inTurn) {
    wish.name = wish.stem;
    for (let turn = 2; used.has(wish.name) || (wish.name !== wish.stem && stems.has(wish.name)); turn++) {
      wish.name = `${wish.stem}_${turn}`;
    }
    used.add(wish.name);
  }
  return wishes.map(({ name }) => name);
}
