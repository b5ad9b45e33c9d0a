import { asBuffer, type Allocator, type NumberArray } from '../../../memory/allocator.js';
import { gatherFixed } from '../../../vectors/copy-loops.js';
import { dictionaryVector, fixedVector, storageOf } from '../../../vectors/vector.js';
import type { BytesVector, DictionaryVector, FixedVector } from '../../../vectors/vector.js';
import { damaged } from '../../binary/failure.js';
import { LOADED_BITS, LONG_RUN, unpackLoop, type HybridDecoder, type RunSink } from './hybrid.js';

function notInDictionary(): Error {
  return damaged('a value is not in its dictionary');
}

/** Fills rows of `out` with one entry. */
function fillRows(entries: NumberArray, width: number, code: number, out: NumberArray, from: number, to: number): void {
  const entry = entries.subarray(code * width, (code + 1) * width);
  asBuffer(out.subarray(from * width, to * width)).fill(asBuffer(entry));
}

type LookupLoop = ReturnType<typeof unpackLoop<[entries: NumberArray, size: number, out: NumberArray]>>;

// The common kinds of column unpack and look up in one pass, which gives 1 on a code that is too large.
const lookUpDoubles: LookupLoop = unpackLoop(
  'doubles size# out',
  'if (value >= size) return 1; out[at] = doubles[value];',
);
const lookUpWords: LookupLoop = unpackLoop('words size# out', 'if (value >= size) return 1; out[at] = words[value];');
const lookUpPairs: LookupLoop = unpackLoop(
  'words size# out',
  'if (value >= size) return 1; out[at << 1] = words[value << 1]; out[(at << 1) + 1] = words[(value << 1) + 1];',
);

class Lookup implements RunSink {
  private readonly size: number;

  constructor(
    private readonly loop: LookupLoop,
    private readonly entries: NumberArray,
    private readonly words: number,
    private readonly out: NumberArray,
  ) {
    this.size = entries.length / words;
  }

  repeated(code: number, from: number, to: number): void {
    const { entries, words, out } = this;
    if (code < 0 || code >= this.size) throw notInDictionary();
    if (to - from >= 4 * LONG_RUN) return fillRows(entries, words, code, out, from, to);
    for (let i = from * words; i < to * words; i++) out[i] = entries[code * words + (i & (words - 1))];
  }

  packed(view: DataView, start: number, bit: number, width: number, from: number, to: number): void {
    if (this.loop(to - from, view, start, bit, width, from, this.entries, this.size, this.out) !== 0)
      throw notInDictionary();
  }
}

function lookupFor(entries: NumberArray, width: number, out: NumberArray): RunSink | undefined {
  if (entries instanceof Float64Array) return new Lookup(lookUpDoubles, entries, 1, out);
  if (!(entries instanceof Int32Array) || width > 2) return undefined;
  return new Lookup(width === 1 ? lookUpWords : lookUpPairs, entries, width, out);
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
