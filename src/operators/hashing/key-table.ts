import { isNested, type DataType } from '../../planner/types.js';
import { tightLoop } from '../kernels/tight-loop.js';
import { NO_WORDS, zeroed, type Allocator } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { VectorBuilder } from '../vectors/builder.js';
import { rowNumbers } from '../vectors/copy-loops.js';
import { sliceVector } from '../vectors/slice.js';
import { bitmapBytes, setAtNulls } from '../vectors/validity.js';
import {
  cachedEntries,
  dictionaryVector,
  fixedVector,
  storageOf,
  type BytesVector,
  type DictionaryVector,
  type Vector,
} from '../vectors/vector.js';
import { Interner } from './interner.js';
import { encodeNested, fixedWords, fromWords, wordCount } from './key-words.js';
import { longRuns, type Groups } from './runs.js';
import type { InternedStrings } from './string-loops.js';
import { WordTable, type WordIndex } from './word-table.js';

/** A key table as plain data, for lookups on any thread. */
export interface SharedKeys {
  readonly index: WordIndex;
  readonly strings: readonly (InternedStrings | undefined)[];
}

interface KeyColumn {
  readonly type: DataType;
  readonly firstWord: number;
  readonly interner?: Interner;
  /** A nested key cannot be remade from its word, so each group's is kept. */
  readonly kept?: VectorBuilder;
  /** The word that is 1 where this key is null. It is added when the first null comes. */
  nullWord?: number;
}

/** Numbers distinct keys from 0, in the order in which they first come. Null is a key like any other. */
export class KeyTable {
  private readonly arena: Arena;
  private readonly scratch: Arena;
  private columns!: KeyColumn[];
  private words!: WordTable;
  /** The cached dictionary whose codes are the groups' numbers. */
  private numberedBy: number | undefined;

  /** A table for a `join` is built in the memory given, or stands over one that has been built. */
  constructor(
    private readonly types: readonly DataType[],
    private readonly context: TaskContext,
    private readonly join?: { readonly arena?: Arena; readonly shared?: SharedKeys },
  ) {
    this.arena = join?.arena ?? context.arena();
    this.scratch = context.arena();
    this.start();
  }

  get size(): number {
    return this.words.index.size;
  }

  get bytes(): number {
    return this.arena.bytes;
  }

  insert(keys: readonly Vector[], selection: Int32Array | null, length: number, groups: Int32Array): void {
    if (length > 0) this.insertRows(keys, selection, length, groups);
    this.scratch.reset();
  }

  /** As `insert`, of dense keys, but rows may come in runs, and groups may be numbered in any order. */
  groupsOf(keys: readonly Vector[], length: number, memory: Allocator): Groups {
    const runs = longRuns(keys, length, memory) ?? null;
    const own = runs ? undefined : this.ownNumbers(keys);
    if (own) return { ids: own, runs };
    const ids = memory.array(Int32Array, runs ? runs.length - 1 : length);
    const wasEmpty = this.size === 0;
    this.insert(keys, runs && runs.subarray(0, -1), ids.length, ids);
    return { ids: (wasEmpty && !runs && this.renumber(keys, ids)) || ids, runs };
  }

  private ownNumbers([key]: readonly Vector[]): Int32Array | undefined {
    const matches = this.numberedBy !== undefined && !key.validity && cachedEntries(key)?.cacheId === this.numberedBy;
    return matches ? (key as DictionaryVector).codes : undefined;
  }

  /** Where the first batch has every entry of a cached dictionary, its codes become the groups, and later batches need no pass. */
  private renumber(keys: readonly Vector[], spare: Int32Array): Int32Array | undefined {
    const entries = keys.length === 1 && !keys[0].validity ? cachedEntries(keys[0]) : undefined;
    if (this.size !== entries?.length) return undefined;
    this.reset();
    this.insert([dictionaryVector(null, rowNumbers(entries.length), entries)], null, entries.length, spare);
    this.numberedBy = entries.cacheId;
    return this.ownNumbers(keys);
  }

  private insertRows(keys: readonly Vector[], selection: Int32Array | null, length: number, groups: Int32Array): void {
    const before = this.size;
    const words = this.wordsOf(keys, selection, length, true);
    this.columns.forEach((column, index) => {
      const { validity } = keys[index];
      if (validity && column.nullWord === undefined) {
        column.nullWord = this.words.index.keys.length;
        this.words.addWord();
      }
      if (column.nullWord === undefined) return;
      const nulls = (words[column.nullWord] = zeroed(this.scratch, Int32Array, length));
      if (validity) setAtNulls(length, validity, selection ?? NO_WORDS, 1, nulls);
    });
    this.words.insert(words.length > 0 ? words : [zeroed(this.scratch, Int32Array, length)], length, groups);
    if (this.columns.some((column) => column.kept)) {
      const rows = firstRows(groups, selection, before, this.size, this.scratch);
      this.columns.forEach((column, index) => column.kept?.append(keys[index], rows));
    }
  }

  /** As `insert`, for a join: gives -1 for a key that is absent or has a null. No key in the table may have one. */
  lookUp(keys: readonly Vector[], length: number, groups: Int32Array): void {
    const words = this.wordsOf(keys, null, length, false);
    while (words.length < this.words.index.keys.length) words.push(zeroed(this.scratch, Int32Array, length));
    this.words.lookUp(words, length, groups);
    for (const { validity } of keys) if (validity) setAtNulls(length, validity, NO_WORDS, -1, groups);
    this.scratch.reset();
  }

  /** The keys of the groups from `start` to `end`. They may refer to the table's memory. */
  keys(start: number, end: number, memory: Allocator): Vector[] {
    const wordAt = (word: number): Int32Array => this.words.index.keys[word].subarray(start, end);
    return this.columns.map(({ type, firstWord, interner, kept, nullWord }) => {
      if (kept) return sliceVector(kept.finish(), start, end, memory);
      const validity = nullWord === undefined ? null : validityOf(wordAt(nullWord), memory);
      if (interner) return dictionaryVector(validity, wordAt(firstWord), interner.entries(type));
      const words = Array.from({ length: wordCount(type) }, (_, word) => wordAt(firstWord + word));
      return fixedVector(type, end - start, validity, fromWords(type, words, memory));
    });
  }

  share(): SharedKeys {
    return { index: this.words.index, strings: this.columns.map((column) => column.interner?.strings) };
  }

  /** Forgets every key. */
  reset(): void {
    this.release();
    this.start();
  }

  /** Gives back its memory for good. */
  release(): void {
    this.arena.reset();
  }

  private start(): void {
    const { arena, join } = this;
    const shared = join?.shared;
    this.numberedBy = undefined;
    const hashMask = this.context.hashMask ?? -1;
    let width = 0;
    this.columns = this.types.map((type, index) => ({
      type,
      firstWord: (width += wordCount(type)) - wordCount(type),
      interner: storageOf(type) ? undefined : new Interner(arena, hashMask, !join, shared?.strings[index]),
      kept: isNested(type) && !join ? new VectorBuilder(type, arena) : undefined,
    }));
    this.words = new WordTable(Math.max(1, width), arena, hashMask, shared && { ...shared.index });
  }

  private wordsOf(keys: readonly Vector[], rows: Int32Array | null, length: number, add: boolean): Int32Array[] {
    const { scratch } = this;
    return keys.flatMap((key, index) => {
      if (key.layout === 'fixed') return fixedWords(key, rows, length, scratch);
      const ids = scratch.array(Int32Array, length);
      const interner = this.columns[index].interner!;
      if (isNested(key.type)) interner.identify(encodeNested(key, rows, scratch), null, add, ids);
      else interner.identify(key as BytesVector | DictionaryVector, rows, add, ids);
      return [ids];
    });
  }
}

const setUnlessNull = tightLoop<[nulls: Int32Array, validity: Uint8Array]>(
  'nulls validity',
  'validity[i >> 3] |= (nulls[i] ^ 1) << (i & 7); count += nulls[i];',
);

function validityOf(nulls: Int32Array, memory: Allocator): Uint8Array | null {
  const validity = zeroed(memory, Uint8Array, bitmapBytes(nulls.length));
  return setUnlessNull(nulls.length, nulls, validity) > 0 ? validity : null;
}

/** The rows at which an `insert` made the groups from `before` to `after`. */
function firstRows(
  groups: Int32Array,
  selection: Int32Array | null,
  before: number,
  after: number,
  memory: Allocator,
): Int32Array {
  const rows = memory.array(Int32Array, after - before);
  for (let i = 0, next = before; next < after; i++)
    if (groups[i] === next) rows[next++ - before] = selection ? selection[i] : i;
  return rows;
}
