import { isAscii } from 'node:buffer';
import { isWide, type DataType } from '../../planner/types.js';
import { EntryMemo } from '../vectors/entry-memo.js';
import { readDecimal, readInt64 } from '../vectors/exact.js';
import { TextReader } from '../vectors/text.js';
import { readValue } from '../vectors/values.js';
import type { BytesVector, DictionaryVector, Vector } from '../vectors/vector.js';
import type { Code } from './code.js';
import { plain, type PlainTerm, type Term, type Utf8 } from './term.js';

const decodedEntries = new EntryMemo((entries) => new Array<string | undefined>(entries));

/** Reads a dictionary's strings, decoding each entry once. */
class DictionaryReader {
  private readonly codes: Int32Array;
  private readonly entries: TextReader;
  private readonly decoded: (string | undefined)[] | null;

  constructor(vector: DictionaryVector) {
    this.codes = vector.codes;
    this.entries = new TextReader(vector.entries as BytesVector);
    this.decoded = decodedEntries.tableFor(vector.entries, vector.length);
  }

  at(row: number): string {
    const entry = this.codes[row];
    return this.decoded === null ? this.entries.at(entry) : (this.decoded[entry] ??= this.entries.at(entry));
  }
}

const LONG_ENTRY_BYTES = 64;
const SAMPLED_BYTES = 4096;

/** Where entries are long or not ASCII, a JavaScript string for each costs less than work on each row's bytes. */
export function suitsBytes({ entries }: DictionaryVector): boolean {
  if (entries.layout !== 'bytes') return true;
  const { offsets, bytes, length } = entries;
  const [start, end] = [offsets[0], offsets[length]];
  return (
    end - start <= LONG_ENTRY_BYTES * length && isAscii(bytes.subarray(start, Math.min(end, start + SAMPLED_BYTES)))
  );
}

/** All that a kernel takes from its sample, so vectors of one shape can share a kernel. It holds no user text. */
export function shapeOf(vector: Vector): string {
  const own = `${vector.type.kind}${vector.validity ? '?' : ''}`;
  switch (vector.layout) {
    case 'list':
      return `${own}[${shapeOf(vector.child)}]`;
    case 'struct':
      return `${own}(${vector.children.map(shapeOf).join()})`;
    case 'dictionary':
      return `${own}#${shapeOf(vector.entries)}${suitsBytes(vector) ? '' : '+'}`;
    default:
      return own;
  }
}

// Written out in each kernel, so that one query's BigInts do not slow the code of every other.
function wideValue(code: Code, type: DataType, words: string, row: string): string {
  const decimal = type.kind === 'decimal';
  const at = code.constant(`${row} << ${decimal ? 2 : 1}`);
  const high = code.variable('0');
  const extended = decimal ? ` && ${words}[${at} + 2] === ${high} >> 31 && ${words}[${at} + 3] === ${high} >> 31` : '';
  const slow = code.call(decimal ? readDecimal : readInt64, words, row);
  const script = `(${high} = ${words}[${at} + 1]) < 2097152 && ${high} > -2097152${extended} ? ${high} * 4294967296 + (${words}[${at}] >>> 0) : ${slow}`;
  return decimal ? script : `WASM ? int64At(${words}, ${row}) : ${script}`;
}

function nullTest(code: Code, sample: Vector, vector: string, row: string): string {
  if (!sample.validity) return 'false';
  return code.constant(`(${code.setup(`${vector}.validity`)}[${row} >>> 3] & (1 << (${row} & 7))) === 0`);
}

function utf8At(code: Code, vector: string, row: string): Utf8 {
  const offsets = code.setup(`${vector}.offsets`);
  const start = code.constant(`${offsets}[${row}]`);
  return {
    bytes: code.setup(`${vector}.bytes`),
    start,
    size: code.constant(`(${offsets}[${row} + 1] - ${start}) | 0`),
  };
}

/** Row `row` of the vector that the kernel calls `vector`, which has the shape of `sample`. */
export function load(code: Code, sample: Vector, vector: string, row: string): Term {
  const { type } = sample;
  if (type.kind === 'null') return plain(type, '0', 'true');
  const isNull = nullTest(code, sample, vector, row);
  const part = (name: string): string => code.setup(`${vector}.${name}`);
  const lazy = (filler: string, write: () => string): PlainTerm => {
    const value = (): string =>
      code.once(value, () => code.constant(isNull === 'false' ? write() : `${isNull} ? ${filler} : ${write()}`));
    return { form: 'plain', type, isNull, value };
  };
  if (type.kind === 'binary') return lazy('null', () => code.call(readValue, vector, row));
  if (type.kind === 'string') {
    const reader = sample.layout === 'bytes' ? TextReader : DictionaryReader;
    const text = lazy("''", () => {
      code.handlesText = true;
      return `${code.setup(`new ${code.param(reader)}(${vector})`)}.at(${row})`;
    });
    const utf8 = (): Utf8 =>
      sample.layout === 'bytes'
        ? utf8At(code, vector, row)
        : utf8At(code, part('entries'), code.constant(`${part('codes')}[${row}]`));
    return { ...text, utf8 };
  }
  switch (sample.layout) {
    case 'struct': {
      const field = (index: number): Term => load(code, sample.children[index], part(`children[${index}]`), row);
      return { form: 'struct', type, isNull, field };
    }
    case 'dictionary': {
      const entry = code.constant(`${isNull} ? 0 : ${part('codes')}[${row}]`);
      return { ...load(code, { ...sample.entries, validity: null }, part('entries'), entry), isNull };
    }
    case 'list': {
      const start = code.constant(`${part('offsets')}[${row}]`);
      const length = code.constant(`(${part('offsets')}[${row} + 1] - ${start}) | 0`);
      const at = (index: string): Term =>
        load(code, sample.child, part('child'), code.constant(`(${start} + ${index}) | 0`));
      return { form: 'list', type, isNull, length, cost: 1, at };
    }
    default:
      if (isWide(type)) return lazy('0', () => wideValue(code, type, part('values'), row));
      return plain(type, code.constant(`${part('values')}[${row}]${type.kind === 'boolean' ? ' !== 0' : ''}`), isNull);
  }
}
