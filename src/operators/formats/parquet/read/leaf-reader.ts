import { Encodings } from 'hyparquet/src/constants.js';
import type { DataType } from '../../../../planner/types.js';
import { tightLoop } from '../../../kernels/tight-loop.js';
import { copyInto, type Allocator, type ArrayClass, type NumberArray } from '../../../memory/allocator.js';
import type { Arena } from '../../../memory/arena.js';
import { VectorBuilder } from '../../../vectors/builder.js';
import { dictionaryVector, fixedVector } from '../../../vectors/vector.js';
import type { BytesVector, FixedVector, Vector } from '../../../vectors/vector.js';
import { damaged, unsupported } from '../../binary/failure.js';
import { LIST_ELEMENTS, checkLimit } from '../../binary/limits.js';
import { widen } from '../../binary/widen.js';
import { toVector } from './convert.js';
import { readCoded } from './dictionary.js';
import { plainDecoder, rawDecoder } from './encodings.js';
import { HybridDecoder } from './hybrid.js';
import type { Page, PageReader } from './pages.js';
import type { Leaf } from './schema.js';

/** One leaf's share of a batch: an entry for each value, null and empty list. */
export interface LeafBatch {
  readonly count: number;
  /** Null where every entry is a value. */
  readonly definitions: Int32Array | null;
  /** Null outside lists. */
  readonly repetitions: Int32Array | null;
  /** The values alone. Undefined where there are none, or none were wanted. */
  readonly values: Vector | undefined;
}

type ValueDecoder = (count: number, memory: Allocator) => Vector;

function concatArrays<T extends NumberArray>(arrays: readonly T[], memory: Allocator): T {
  if (arrays.length === 1) return arrays[0];
  const length = arrays.reduce((sum, array) => sum + array.length, 0);
  const out = memory.array(arrays[0].constructor as ArrayClass<T>, length);
  let offset = 0;
  for (const array of arrays) {
    copyInto(out, array, offset);
    offset += array.length;
  }
  return out;
}

function concatValues(pieces: readonly Vector[], memory: Arena): Vector | undefined {
  const [first] = pieces;
  if (pieces.length <= 1) return first;
  if (pieces.every((piece) => piece.layout === 'fixed')) {
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0);
    return fixedVector(
      first.type,
      length,
      null,
      concatArrays(
        pieces.map((piece) => piece.values),
        memory,
      ),
    );
  }
  if (pieces.every((piece) => piece.layout === 'dictionary')) {
    return dictionaryVector(
      null,
      concatArrays(
        pieces.map((piece) => piece.codes),
        memory,
      ),
      pieces[0].entries,
    );
  }
  const builder = new VectorBuilder(first.type, memory);
  for (const piece of pieces) builder.append(piece, null);
  return builder.finish();
}

function invalidLevel(): Error {
  return damaged('a page has an invalid level');
}

const countValues = tightLoop<[definitions: Int32Array, most: number]>(
  'definitions most#',
  'count += +(definitions[i] === most);',
);

/** Reads one column chunk, some rows at a time, across its pages. */
export class LeafReader {
  private dictionary: FixedVector | BytesVector | undefined;
  private page: Page | undefined;
  private pageLeft = 0;
  /** Undefined where the page has no nulls. */
  private definitions: HybridDecoder | undefined;
  /** The whole page's, since only the next level shows where a row ends. */
  private repetitions: Int32Array = new Int32Array(0);
  private decoder: ValueDecoder | undefined;

  /** Without a `type`, it reads levels only. */
  constructor(
    private readonly pages: PageReader,
    private readonly leaf: Leaf,
    private readonly type: DataType | undefined,
    private chunkLeft: number,
    private readonly arena: Arena,
  ) {}

  /** The result is valid until the next call. */
  read(rows: number, memory: Arena): LeafBatch {
    this.pages.recycle();
    const { maxDefinition, maxRepetition } = this.leaf;
    const definitions: (Int32Array | number)[] = [];
    const repetitions: Int32Array[] = [];
    const values: Vector[] = [];
    let count = 0;
    let started = 0;
    // A list may go on in the next page, so its row ends only where another starts, or the chunk ends.
    while (maxRepetition > 0 ? this.pageLeft + this.chunkLeft > 0 : started < rows) {
      if (this.pageLeft === 0) this.nextPage();
      let length = Math.min(this.pageLeft, rows - started);
      if (maxRepetition === 0) started += length;
      else {
        const levels = this.repetitions.subarray(this.page!.count - this.pageLeft, this.page!.count);
        if (count === 0 && levels[0] !== 0) throw damaged('a row starts in the middle of a list');
        for (length = 0; length < levels.length; length++) {
          if (levels[length] !== 0) continue;
          if (started === rows) break;
          started++;
        }
        if (length === 0) break;
        checkLimit(count + length, LIST_ELEMENTS);
        repetitions.push(memory.array(Int32Array, length));
        copyInto(repetitions.at(-1)!, levels.subarray(0, length), 0);
      }

      let present = length;
      if (this.definitions) {
        const levels = memory.array(Int32Array, length);
        if (!this.definitions.read(levels, maxDefinition + 1)) throw invalidLevel();
        present = countValues(length, levels, maxDefinition);
        definitions.push(present === length ? length : levels);
      } else definitions.push(length);
      if (present > 0 && this.type) values.push((this.decoder ??= this.valueDecoder(this.type))(present, memory));
      this.pageLeft -= length;
      count += length;
    }
    if (started < rows) throw damaged('a column ends before its rows do');

    const expand = (part: Int32Array | number): Int32Array =>
      typeof part === 'number' ? memory.array(Int32Array, part).fill(maxDefinition) : part;
    const allPresent = definitions.every((part) => typeof part === 'number');
    return {
      count,
      definitions: allPresent ? null : concatArrays(definitions.map(expand), memory),
      repetitions: maxRepetition === 0 ? null : concatArrays(repetitions, memory),
      values: concatValues(values, memory),
    };
  }

  private nextPage(): void {
    let page = this.pages.next();
    for (; page.isDictionary || page.count === 0; page = this.pages.next()) {
      if (page.isDictionary) this.readDictionary(page);
    }
    const { count, definitions, repetitions } = page;
    if (count > this.chunkLeft) throw damaged('a page has more values than its column');
    if (repetitions) checkLimit(count, LIST_ELEMENTS);
    this.page = page;
    this.pageLeft = count;
    this.chunkLeft -= count;
    this.decoder = undefined;
    this.definitions = definitions?.startsWithOnly(this.leaf.maxDefinition, count) ? undefined : definitions;
    if (!repetitions) return;
    this.repetitions = this.arena.grow(this.repetitions, count);
    if (!repetitions.read(this.repetitions.subarray(0, count), this.leaf.maxRepetition + 1)) throw invalidLevel();
  }

  private readDictionary({ count, encoding, values }: Page): void {
    if (!this.type) return;
    if (this.dictionary || this.page) throw damaged('a dictionary page is out of place');
    const name = Encodings[encoding];
    if (name !== 'PLAIN' && name !== 'PLAIN_DICTIONARY')
      throw unsupported(`a dictionary encoded as ${name ?? encoding}`);
    const { stored } = this.leaf;
    const raw = plainDecoder(values, stored)(count, this.arena);
    this.dictionary = widen(toVector(stored, raw, count, this.arena), this.type, this.arena);
  }

  private valueDecoder(type: DataType): ValueDecoder {
    const { encoding, values } = this.page!;
    if (Encodings[encoding] === 'RLE_DICTIONARY' || Encodings[encoding] === 'PLAIN_DICTIONARY') {
      const { dictionary } = this;
      if (!dictionary) throw damaged('a column lacks its dictionary');
      const runs = new HybridDecoder(values, values.byte());
      return (count, memory) => readCoded(runs, dictionary, count, memory);
    }
    const { stored } = this.leaf;
    const decode = rawDecoder(encoding, values, stored);
    return (count, memory) => widen(toVector(stored, decode(count, memory), count, memory), type, memory);
  }
}
