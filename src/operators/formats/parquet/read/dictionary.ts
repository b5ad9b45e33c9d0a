import type { Allocator, NumberArray } from '../../../memory/allocator.js';
import { dictionaryVector, fixedVector, storageOf } from '../../../vectors/vector.js';
import type { BytesVector, DictionaryVector, FixedVector } from '../../../vectors/vector.js';
import { damaged } from '../failure.js';
import type { HybridDecoder } from './hybrid.js';

/** Codes pass through here on their way to values, so that they stay in the nearest cache. */
const block = new Int32Array(2048);

// One loop for each common kind of array keeps each of them monomorphic. They give false for a code out of range.

function lookUpDoubles(entries: Float64Array, count: number, out: Float64Array, at: number): boolean {
  const codes = block;
  const size = entries.length;
  for (let i = 0; i < count; i++) {
    const code = codes[i];
    if (code >>> 0 >= size) return false;
    out[at + i] = entries[code];
  }
  return true;
}

function lookUpWords(entries: Int32Array, count: number, out: Int32Array, at: number): boolean {
  const codes = block;
  const size = entries.length;
  for (let i = 0; i < count; i++) {
    const code = codes[i];
    if (code >>> 0 >= size) return false;
    out[at + i] = entries[code];
  }
  return true;
}

function lookUpPairs(entries: Int32Array, count: number, out: Int32Array, at: number): boolean {
  const codes = block;
  const size = entries.length >> 1;
  for (let i = 0, to = at << 1; i < count; i++, to += 2) {
    const code = codes[i];
    if (code >>> 0 >= size) return false;
    out[to] = entries[code << 1];
    out[to + 1] = entries[(code << 1) | 1];
  }
  return true;
}

function lookUp(entries: NumberArray, width: number, count: number, out: NumberArray, at: number): boolean {
  if (entries instanceof Float64Array) return lookUpDoubles(entries, count, out as Float64Array, at);
  if (entries instanceof Int32Array && width <= 2) {
    return (width === 1 ? lookUpWords : lookUpPairs)(entries, count, out as Int32Array, at);
  }
  for (let i = 0, to = at * width; i < count; i++) {
    const from = (block[i] >>> 0) * width;
    if (from >= entries.length) return false;
    for (let k = 0; k < width; k++) out[to++] = entries[from + k];
  }
  return true;
}

function allBelow(codes: Int32Array, size: number): boolean {
  for (let i = 0; i < codes.length; i++) if (codes[i] >>> 0 >= size) return false;
  return true;
}

/** The next values of a dictionary page. Strings stay as codes; fixed-width values are looked up. */
export function readCoded(
  runs: HybridDecoder,
  entries: FixedVector | BytesVector,
  count: number,
  memory: Allocator,
): FixedVector | DictionaryVector {
  if (entries.layout === 'bytes') {
    const codes = memory.array(Int32Array, count);
    runs.read(codes, 0, count);
    if (!allBelow(codes, entries.length)) throw damaged('a value is not in its dictionary');
    return dictionaryVector(null, codes, entries);
  }
  const { array, width } = storageOf(entries.type)!;
  const values = memory.array(array, count * width);
  for (let at = 0; at < count; at += block.length) {
    const length = Math.min(block.length, count - at);
    runs.read(block, 0, length);
    if (!lookUp(entries.values, width, length, values, at)) throw damaged('a value is not in its dictionary');
  }
  return fixedVector(entries.type, count, null, values);
}
