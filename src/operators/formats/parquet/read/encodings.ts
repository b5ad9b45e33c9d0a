import { alpDecode } from 'hyparquet/src/alp.js';
import { Encodings } from 'hyparquet/src/constants.js';
import { BINARY } from '../../../../planner/types.js';
import { tightFunction, tightLoop } from '../../../kernels/tight-loop.js';
import { viewAs, type Allocator } from '../../../memory/allocator.js';
import { bytesVector, type BytesVector } from '../../../vectors/vector.js';
import { viewOf } from '../../../vectors/copy-loops.js';
import { damaged, unsupported } from '../../binary/failure.js';
import { PAGE_DATA_BYTES, checkLimit } from '../../binary/limits.js';
import { Cursor } from './cursor.js';
import { DeltaDecoder } from './delta.js';
import { HybridDecoder } from './hybrid.js';
import type { StoredType } from './stored-type.js';

/** Values in their physical type: those of one size end to end and aligned, a boolean taking a byte. */
export type RawValues = Uint8Array | BytesVector;

/** Gives a page's next values. They may lie in the page itself. */
export type RawDecoder = (count: number, memory: Allocator) => RawValues;

/** Closes up the values over their length prefixes, in the page. Gives where they ended, or -1 if that is past `end`. */
const closeUp = tightFunction<[view: DataView, start: number, end: number, offsets: Int32Array]>(
  'view start# end# offsets',
  `let from = start, to = start;
  for (let i = 1; i <= length; i++) {
    const size = view.getInt32(from, true);
    from = (from + 4) | 0;
    if (size < 0 || size > end - from) return -1;
    // The target is a word further behind for each value, so a copy that overshoots harms nothing unread.
    if (i === 1) for (let k = 0; k < size; k = (k + 4) | 0) view.setInt32(to + k, view.getInt32(from + k, true), true);
    else for (let k = 0; k < size; k = (k + 8) | 0) view.setBigInt64(to + k, view.getBigInt64(from + k, true), true);
    from = (from + size) | 0;
    to = (to + size) | 0;
    offsets[i] = to - start;
  }
  return from;`,
);

function plainByteArrays(input: Cursor, count: number, memory: Allocator): BytesVector {
  const { view, bytes, end, at: start } = input;
  if (count * 4 > end - start) throw damaged('a page ends before its values do');
  const offsets = memory.array(Int32Array, count + 1);
  offsets[0] = 0;
  input.skip(closeUp(count, view, start, end, offsets) - start);
  return bytesVector(BINARY, null, offsets, bytes.subarray(start, start + offsets[count]));
}

const unpackBits = tightLoop<[bytes: Uint8Array, at: number, first: number, out: Uint8Array]>(
  'bytes at# first# out',
  'const bit = (first + i) | 0; out[i] = (bytes[at + (bit >> 3)] >> (bit & 7)) & 1;',
);

function plainBooleans(input: Cursor): RawDecoder {
  let bit = 0;
  return (count, memory) => {
    const { bytes, at, end } = input;
    if (bit + count > (end - at) * 8) throw damaged('a page ends before its values do');
    const out = memory.array(Uint8Array, count);
    unpackBits(count, bytes, at + Math.floor(bit / 8), bit % 8, out);
    bit += count;
    return out;
  };
}

export function plainDecoder(input: Cursor, { physical, size }: StoredType): RawDecoder {
  if (physical === 'BOOLEAN') return plainBooleans(input);
  if (physical === 'BYTE_ARRAY') return (count, memory) => plainByteArrays(input, count, memory);
  return (count) => input.take(count * size);
}

function runLengthBooleans(input: Cursor): RawDecoder {
  const runs = new HybridDecoder(input.split(input.uint32()), 1);
  return (count, memory) => {
    const words = memory.array(Int32Array, count);
    if (!runs.read(words, 2)) throw damaged('a boolean is neither true nor false');
    const out = memory.array(Uint8Array, count);
    for (let i = 0; i < count; i++) out[i] = words[i];
    return out;
  };
}

function deltaIntegers(input: Cursor, words: number): RawDecoder {
  const deltas = new DeltaDecoder(input);
  return (count, memory) => viewAs(Uint8Array, deltas.read(memory.array(Int32Array, count * words), words));
}

function deltaLengthByteArrays(input: Cursor): (count: number, memory: Allocator) => BytesVector {
  const lengths = DeltaDecoder.splitFrom(input);
  return (count, memory) => {
    const offsets = memory.array(Int32Array, count + 1);
    lengths.read(offsets.subarray(1), 1);
    offsets[0] = 0;
    let total = 0;
    for (let i = 1; i <= count; i++) offsets[i] = total += offsets[i] >>> 0;
    return bytesVector(BINARY, null, offsets, input.take(total));
  };
}

/** Each value is a prefix of the one before and a suffix of its own. */
function deltaByteArrays(input: Cursor, { physical, size }: StoredType): RawDecoder {
  const prefixLengths = DeltaDecoder.splitFrom(input);
  const nextSuffixes = deltaLengthByteArrays(input);
  const fixed = physical === 'FIXED_LEN_BYTE_ARRAY';
  let last = new Uint8Array(0);
  return (count, memory) => {
    const prefixes = prefixLengths.read(memory.array(Int32Array, count), 1);
    const { offsets: starts, bytes: suffixes } = nextSuffixes(count, memory);
    const offsets = memory.array(Int32Array, count + 1);
    offsets[0] = 0;
    let total = 0;
    for (let i = 0, length = last.length; i < count; i++) {
      if (prefixes[i] >>> 0 > length) throw damaged('a value shares more bytes than the one before it has');
      length = prefixes[i] + starts[i + 1] - starts[i];
      if (fixed && length !== size) throw damaged('a value has the wrong length');
      offsets[i + 1] = total += length;
    }
    checkLimit(total, PAGE_DATA_BYTES);

    const out = memory.array(Uint8Array, total);
    out.set(last.subarray(0, prefixes[0]));
    for (let i = 0; i < count; i++) {
      const start = offsets[i];
      if (i > 0) for (let k = 0, before = offsets[i - 1]; k < prefixes[i]; k++) out[start + k] = out[before + k];
      for (let k = starts[i], to = start + prefixes[i]; k < starts[i + 1]; k++) out[to++] = suffixes[k];
    }
    last = out.slice(offsets[count - 1]);
    return fixed ? out : bytesVector(BINARY, null, offsets, out);
  };
}

/** The page holds every value's first byte, then every second byte, and so on. */
function byteStreamSplit(input: Cursor, size: number): RawDecoder {
  const total = (input.end - input.at) / size;
  if (!Number.isInteger(total)) throw damaged('a page does not hold a whole number of values');
  const firstBytes = input.split(total);
  const { bytes } = input;
  return (count, memory) => {
    const start = firstBytes.skip(count);
    const out = memory.array(Uint8Array, count * size);
    for (let k = 0; k < size; k++) {
      for (let i = 0, from = start + k * total; i < count; i++) out[i * size + k] = bytes[from + i];
    }
    return out;
  };
}

/** hyparquet decodes the whole page at once, given the count that follows three bytes of flags. */
function alpFloats(input: Cursor, { physical, size }: StoredType): RawDecoder {
  const view = viewOf(input.take(input.end - input.at));
  const total = view.getUint32(3, true);
  checkLimit(total * size, PAGE_DATA_BYTES);
  const bytes = viewAs(Uint8Array, alpDecode({ view, offset: 0 }, total, physical) as Float32Array | Float64Array);
  const values = new Cursor(bytes, 0, bytes.length);
  return (count) => values.take(count * size);
}

/** A decoder for any encoding but the dictionary's. It is never asked for no values. */
export function rawDecoder(encoding: number, input: Cursor, stored: StoredType): RawDecoder {
  const { physical, size } = stored;
  const name = Encodings[encoding];
  if (name === 'PLAIN') return plainDecoder(input, stored);
  if (name === 'RLE' && physical === 'BOOLEAN') return runLengthBooleans(input);
  if (name === 'DELTA_BINARY_PACKED' && (physical === 'INT32' || physical === 'INT64')) {
    return deltaIntegers(input, size / 4);
  }
  if (name === 'DELTA_LENGTH_BYTE_ARRAY' && physical === 'BYTE_ARRAY') return deltaLengthByteArrays(input);
  if (name === 'DELTA_BYTE_ARRAY' && physical.endsWith('BYTE_ARRAY')) return deltaByteArrays(input, stored);
  if (name === 'BYTE_STREAM_SPLIT' && size > 0 && physical !== 'BOOLEAN') return byteStreamSplit(input, size);
  if (name === 'ALP' && (physical === 'FLOAT' || physical === 'DOUBLE')) return alpFloats(input, stored);
  throw unsupported(`the encoding ${name ?? encoding} for ${physical} values`);
}
