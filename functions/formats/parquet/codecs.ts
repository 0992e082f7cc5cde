import { brotliDecompressSync, gunzipSync, zstdDecompressSync } from "node:zlib";
import { type CompressionCodec, snappyUncompress } from "hyparquet";
import { unpackLz4, unpackLz4Raw } from "./lz4.ts";

const CODECS: Partial<Record<CompressionCodec, (packed: Buffer, size: number) => Buffer>> = {
  UNCOMPRESSED: (packed) => packed,
  SNAPPY(packed, size) {
    const page = Buffer.alloc(size);
    snappyUncompress(packed, page);
    return page;
  },
  GZIP: (packed, size) => gunzipSync(packed, { maxOutputLength: size }),
  BROTLI: (packed, size) => brotliDecompressSync(packed, { maxOutputLength: size }),
  ZSTD: (packed, size) => zstdDecompressSync(packed, { maxOutputLength: size }),
  LZ4: unpackLz4,
  LZ4_RAW: unpackLz4Raw,
};

export function isKnownCodec(codec: CompressionCodec): boolean {
  return codec in CODECS;
}

/** Throws unless `packed` holds exactly `size` bytes. */
export function unpack(codec: CompressionCodec, packed: Buffer, size: number): Buffer {
  // Writers differ on how to pack nothing.
  const page = size === 0 ? Buffer.alloc(0) : CODECS[codec]?.(packed, size);
  if (page?.length !== size) throw new Error(`a page unpacks to ${page?.length} bytes, not ${size}`);
  return page;
}
