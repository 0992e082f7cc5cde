// hyparquet-compressors fills a short page up with zeros, and misreads the blocks of several pieces that Spark
// writes. lz4-napi is native, and must be told the length of each piece, which Hadoop does not write.

const SHORTEST_MATCH = 4;
/** A length of this much goes on in the bytes that follow. */
const LONG = 15;
/** Below this, a loop is quicker than a call. */
const SHORT_COPY = 32;

/** Parquet's codec LZ4, which is Hadoop's framing to Spark and a bare block to fastparquet. */
export function unpackLz4(packed: Buffer, size: number): Buffer {
  // A bare block must start with a literal, and so with 16 or more. Hadoop's first length would be 256 MiB.
  if (packed.readUInt8(0) >= 16) return unpackLz4Raw(packed, size);
  const page = Buffer.alloc(size);
  let filled = 0;
  for (let at = 0; at < packed.length; ) {
    const blockEnd = filled + packed.readUInt32BE(at);
    at += 4;
    // A block that outgrew Hadoop's buffer comes in several pieces.
    while (filled < blockEnd) {
      const pieceEnd = at + 4 + packed.readUInt32BE(at);
      if (pieceEnd > packed.length) throw new Error("an LZ4 block is cut off");
      filled += unpackBlock(packed.subarray(at + 4, pieceEnd), page.subarray(filled, blockEnd));
      at = pieceEnd;
    }
  }
  return page.subarray(0, filled);
}

export function unpackLz4Raw(packed: Buffer, size: number): Buffer {
  const page = Buffer.alloc(size);
  return page.subarray(0, unpackBlock(packed, page));
}

/** Returns how much of `output` it filled. */
function unpackBlock(input: Buffer, output: Buffer): number {
  let at = 0;
  let filled = 0;

  function lengthFrom(start: number): number {
    let length = start;
    for (let more = start === LONG; more; ) {
      const byte = input.readUInt8(at++);
      length += byte;
      more = byte === 255;
    }
    return length;
  }

  function append(source: Buffer, from: number, length: number): void {
    if (from < 0 || from + length > source.length || filled + length > output.length) {
      throw new Error("an LZ4 block points outside its page");
    }
    // A match may overlap what it writes, and then repeats it.
    if (length < SHORT_COPY || (source === output && from + length > filled)) {
      for (let step = 0; step < length; step++) output[filled + step] = source[from + step] as number;
    } else source.copy(output, filled, from, from + length);
    filled += length;
  }

  for (;;) {
    const token = input.readUInt8(at++);
    const literals = lengthFrom(token >> 4);
    append(input, at, literals);
    at += literals;
    if (at === input.length) return filled;
    const distance = input.readUInt16LE(at);
    at += 2;
    if (distance === 0) throw new Error("an LZ4 match points at itself");
    append(output, filled - distance, lengthFrom(token & LONG) + SHORTEST_MATCH);
  }
}
