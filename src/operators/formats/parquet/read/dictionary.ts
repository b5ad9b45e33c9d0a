import { asBuffer, type Allocator, type NumberArray } from '../../../memory/allocator.js';
import { gatherFixed } from '../../../vectors/copy-loops.js';
import { dictionaryVector, fixedVector, storageOf } from '../../../vectors/vector.js';
import type { BytesVector, DictionaryVector, FixedVector } from '../../../vectors/vector.js';
import { damaged } from '../failure.js';
import { LOADED_BITS, LONG_RUN, type HybridDecoder, type RunSink } from './hybrid.js';

function notInDictionary(): Error {
  return damaged('a value is not in its dictionary');
}

/** Fills rows of `out` with one entry. */
function fillRows(entries: NumberArray, width: number, code: number, out: NumberArray, from: number, to: number): void {
  const entry = entries.subarray(code * width, (code + 1) * width);
  asBuffer(out.subarray(from * width, to * width)).fill(asBuffer(entry));
}

// The common kinds of column unpack and look up in one pass. A class for each keeps its loops monomorphic.

class DoubleLookup implements RunSink {
  constructor(
    private readonly entries: Float64Array,
    private readonly out: Float64Array,
  ) {}

  repeated(code: number, from: number, to: number): void {
    const { entries, out } = this;
    if (code < 0 || code >= entries.length) throw notInDictionary();
    if (to - from >= 4 * LONG_RUN) fillRows(entries, 1, code, out, from, to);
    else for (let i = from; i < to; i++) out[i] = entries[code];
  }

  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void {
    const { entries, out } = this;
    const size = entries.length | 0;
    const mask = ~(-1 << width);
    let i = from;
    for (; 2 * width <= LOADED_BITS && i + 1 < to; i += 2, bit = (bit + 2 * width) | 0) {
      const word = view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7);
      const first = word & mask;
      const second = (word >> width) & mask;
      if (first >= size || second >= size) throw notInDictionary();
      out[i] = entries[first];
      out[i + 1] = entries[second];
    }
    for (; i < to; i++, bit = (bit + width) | 0) {
      const code = (view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7)) & mask;
      if (code >= size) throw notInDictionary();
      out[i] = entries[code];
    }
  }
}

class WordLookup implements RunSink {
  constructor(
    private readonly entries: Int32Array,
    private readonly out: Int32Array,
  ) {}

  repeated(code: number, from: number, to: number): void {
    const { entries, out } = this;
    if (code < 0 || code >= entries.length) throw notInDictionary();
    if (to - from >= LONG_RUN) out.fill(entries[code], from, to);
    else for (let i = from; i < to; i++) out[i] = entries[code];
  }

  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void {
    const { entries, out } = this;
    const size = entries.length | 0;
    const mask = ~(-1 << width);
    for (let i = from; i < to; i++, bit = (bit + width) | 0) {
      const code = (view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7)) & mask;
      if (code >= size) throw notInDictionary();
      out[i] = entries[code];
    }
  }
}

class PairLookup implements RunSink {
  constructor(
    private readonly entries: Int32Array,
    private readonly out: Int32Array,
  ) {}

  repeated(code: number, from: number, to: number): void {
    const { entries, out } = this;
    if (code < 0 || code >= entries.length >> 1) throw notInDictionary();
    if (to - from >= 4 * LONG_RUN) return fillRows(entries, 2, code, out, from, to);
    for (let i = 2 * from; i < 2 * to; i += 2) {
      out[i] = entries[2 * code];
      out[i + 1] = entries[2 * code + 1];
    }
  }

  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void {
    const { entries, out } = this;
    const size = entries.length | 0;
    const mask = ~(-1 << width);
    for (let i = 2 * from, end = 2 * to; i < end; i += 2, bit = (bit + width) | 0) {
      const at = ((view.getInt32((start + (bit >> 3)) | 0, true) >> (bit & 7)) & mask) << 1;
      if (at >= size) throw notInDictionary();
      out[i] = entries[at];
      out[i + 1] = entries[at + 1];
    }
  }
}

function lookupFor(entries: NumberArray, width: number, out: NumberArray): RunSink | undefined {
  if (entries instanceof Float64Array) return new DoubleLookup(entries, out as Float64Array);
  if (!(entries instanceof Int32Array) || width > 2) return undefined;
  return new (width === 1 ? WordLookup : PairLookup)(entries, out as Int32Array);
}

function readCodes(runs: HybridDecoder, entries: number, count: number, memory: Allocator): Int32Array {
  const codes = memory.array(Int32Array, count);
  if (runs.read(codes) >= entries) throw notInDictionary();
  return codes;
}

/** The next values of a dictionary page. Strings stay as codes; fixed-width values are looked up. */
export function readCoded(
  runs: HybridDecoder,
  entries: FixedVector | BytesVector,
  count: number,
  memory: Allocator,
): FixedVector | DictionaryVector {
  if (entries.layout === 'bytes')
    return dictionaryVector(null, readCodes(runs, entries.length, count, memory), entries);
  const { array, width } = storageOf(entries.type)!;
  const values = memory.array(array, count * width);
  const lookup = runs.width <= LOADED_BITS ? lookupFor(entries.values, width, values) : undefined;
  if (lookup) runs.readInto(lookup, count);
  else gatherFixed(entries.values, width, readCodes(runs, entries.length, count, memory), values, 0);
  return fixedVector(entries.type, count, null, values);
}
