import zlib from 'node:zlib';
import type { CompressionCodecs } from 'hyparquet/src/constants.js';
import { loadZstd } from '../../binary/zstd.js';
import type { ParquetCompression } from '../options.js';
import { snappyCompress } from '../snappy/snappy.js';

export interface Compressor {
  readonly name: (typeof CompressionCodecs)[number];
  /** Compresses the parts as one page. The result is valid until the next call. */
  compress(parts: readonly Uint8Array[]): readonly Uint8Array[];
}

export async function loadCompressor(compression: ParquetCompression): Promise<Compressor> {
  switch (compression) {
    case 'none':
      return { name: 'UNCOMPRESSED', compress: (parts) => parts };
    case 'snappy':
      return { name: 'SNAPPY', compress: (parts) => [snappyCompress(parts)] };
    case 'zstd': {
      const zstd = await loadZstd();
      return { name: 'ZSTD', compress: (parts) => [zstd.compress(Buffer.concat(parts))] };
    }
    case 'gzip':
      return { name: 'GZIP', compress: (parts) => [zlib.gzipSync(Buffer.concat(parts))] };
    case 'brotli': {
      // The default quality is the highest, and far too slow for tables.
      const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: 4 };
      return { name: 'BROTLI', compress: (parts) => [zlib.brotliCompressSync(Buffer.concat(parts), { params })] };
    }
  }
}
