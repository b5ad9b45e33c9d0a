import zlib from 'node:zlib';
import { CompressionCodecs } from 'hyparquet/src/constants.js';
import { messageOf } from '../../../../planner/errors.js';
import { damaged, unsupported } from '../../binary/failure.js';
import { loadZstd } from '../../binary/zstd.js';
import { snappyDecompress } from '../snappy/snappy.js';

/** Has `load` fetch the input to where it is wanted. The result is valid until the next call. */
export type Decompress = (inputBytes: number, outputBytes: number, load: (into: Uint8Array) => void) => Uint8Array;

const KEPT_INPUT_BYTES = 8 * 2 ** 20;
let keptInput: Uint8Array = new Uint8Array(0);

export const uncompressed: Decompress = (inputBytes, outputBytes, load) => {
  if (inputBytes !== outputBytes) throw damaged('an uncompressed page has two different sizes');
  const room = inputBytes <= keptInput.length ? keptInput : new Uint8Array(inputBytes);
  if (room.length <= KEPT_INPUT_BYTES) keptInput = room;
  const input = room.subarray(0, inputBytes);
  load(input);
  return input;
};

function checked(name: string, decode: (input: Uint8Array, outputBytes: number) => Uint8Array): Decompress {
  return (inputBytes, outputBytes, load) => {
    const input = uncompressed(inputBytes, inputBytes, load);
    let output: Uint8Array;
    try {
      output = decode(input, outputBytes);
    } catch (error) {
      throw damaged(`a page is not valid ${name} data (${messageOf(error)})`);
    }
    if (output.length !== outputBytes) throw damaged(`a page is not valid ${name} data`);
    return output;
  };
}

export async function loadCodec(codec: number): Promise<Decompress> {
  const name = CompressionCodecs[codec];
  switch (name) {
    case 'UNCOMPRESSED':
      return uncompressed;
    case 'SNAPPY':
      return snappyDecompress;
    case 'GZIP':
      return checked(name, (input, maxOutputLength) => zlib.unzipSync(input, { maxOutputLength }));
    case 'BROTLI':
      return checked(name, (input, maxOutputLength) => zlib.brotliDecompressSync(input, { maxOutputLength }));
    case 'ZSTD':
      return checked(name, (await loadZstd()).decompress);
    case 'LZ4':
      return checked(name, (await import('hyparquet-compressors')).decompressLz4);
    case 'LZ4_RAW':
      return checked(name, (await import('hyparquet-compressors')).decompressLz4Raw);
    default:
      throw unsupported(`${name ?? `codec ${codec}`} compression`);
  }
}
