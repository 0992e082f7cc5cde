const NAMES = /<(Key|Prefix|Delimiter|Marker|NextMarker|StartAfter)>([^<]*)</g;
const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/**
 * Mends the names in a listing of fauxqs. It writes them as they are, and an XML parser then reads a
 * carriage return as a line feed. It also ignores a client's wish to have them encoded as in a URL.
 */
export function encodeNames(listing: string, asUrl: boolean): string {
  const encode = asUrl ? urlEncoded : withReferences;
  const encoded = listing.replace(NAMES, (_, tag: string, name: string) => `<${tag}>${encode(name)}<`);
  return asUrl ? encoded.replace("</Name>", "</Name><EncodingType>url</EncodingType>") : encoded;
}

function urlEncoded(escaped: string): string {
  const name = escaped.replace(/&(\w+);/g, (entity, word: string) => ENTITIES[word] ?? entity);
  return encodeURIComponent(name).replaceAll("%2F", "/");
}

function withReferences(escaped: string): string {
  return escaped.replace(/[\p{Cc}\u2028]/gu, (character) => `&#${character.charCodeAt(0)};`);
}
