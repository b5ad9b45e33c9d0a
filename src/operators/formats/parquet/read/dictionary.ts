import { asLongs, viewAs, type Allocator } from '../../../memory/allocator.js';
import { gatherFixed } from '../../../vectors/copy-loops.js';
import { dictionaryVector, fixedVector, storageOf } from '../../../vectors/vector.js';
import type { BytesVector, DictionaryVector, FixedVector } from '../../../vectors/vector.js';
import { damaged } from '../../binary/failure.js';
import { runLoop, type HybridDecoder } from './hybrid.js';

function notInDictionary(): Error {
  return damaged('a value is not in its dictionary');
}

// The common sizes of value are unpacked and looked up in one pass.
const lookUpWords = runLoop('words out', 'out[i] = words[value];');
const lookUpLongs = runLoop('longs out', 'out[i] = longs[value];');

function readCodes(runs: HybridDecoder, entries: number, count: number, memory: Allocator): Int32Array {
  const codes = memory.array(Int32Array, count);
  if (!runs.read(codes, entries)) throw notInDictionary();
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
  const size = width * array.BYTES_PER_ELEMENT;
  if (size === 4 || size === 8) {
    const arrays = [entries.values, values].map((numbers) =>
      size === 4 ? viewAs(Int32Array, numbers) : asLongs(numbers),
    );
    if (!runs.readWith(size === 4 ? lookUpWords : lookUpLongs, count, entries.length, ...arrays))
      throw notInDictionary();
  } else gatherFixed(entries.values, width, readCodes(runs, entries.length, count, memory), values, 0);
  return fixedVector(entries.type, count, null, values);
}
