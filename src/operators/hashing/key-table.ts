import { isNested, type DataType } from '../../planner/types.js';
import { zeroed, type Allocator } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import type { TaskContext } from '../task-context.js';
import { VectorBuilder } from '../vectors/builder.js';
import { rowNumbers } from '../vectors/copy-loops.js';
import { sliceVector } from '../vectors/slice.js';
import { allValid, setNull } from '../vectors/validity.js';
import {
  cachedEntries,
  dictionaryVector,
  fixedVector,
  isValid,
  storageOf,
  type BytesVector,
  type DictionaryVector,
  type Vector,
} from '../vectors/vector.js';
import { Interner, type InternedStrings } from './interner.js';
import { encodeNested, fixedWords, fromWords, wordCount } from './key-words.js';
import { longRuns, spreadOverRuns } from './runs.js';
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
    if (length === 0) return;
    const starts = selection ? undefined : longRuns(keys, length, this.scratch);
    const found = starts ? this.scratch.array(Int32Array, starts.length) : groups;
    this.insertRows(keys, starts ?? selection, starts?.length ?? length, found);
    if (starts) spreadOverRuns(starts, found, length, groups);
    this.scratch.reset();
  }

  /**
   * As `insert`, of dense keys, but groups may be numbered in any order. Where the first batch has every entry of a
   * cached dictionary, the codes themselves become the groups, and later batches need no pass at all.
   */
  groupsOf(keys: readonly Vector[], length: number, memory: Allocator): Int32Array {
    const [key] = keys;
    const entries = keys.length === 1 && !key.validity ? cachedEntries(key) : undefined;
    if (entries && entries.cacheId === this.numberedBy) return (key as DictionaryVector).codes;
    const wasEmpty = this.size === 0;
    const groups = memory.array(Int32Array, length);
    this.insert(keys, null, length, groups);
    if (!wasEmpty || this.size !== entries?.length) return groups;
    this.reset();
    this.insert([dictionaryVector(null, rowNumbers(entries.length), entries)], null, entries.length, groups);
    this.numberedBy = entries.cacheId;
    return (key as DictionaryVector).codes;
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
      if (validity) for (let i = 0; i < length; i++) if (!isValid(validity, selection ? selection[i] : i)) nulls[i] = 1;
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
    for (const { validity } of keys)
      if (validity) for (let i = 0; i < length; i++) if (!isValid(validity, i)) groups[i] = -1;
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

function validityOf(nulls: Int32Array, memory: Allocator): Uint8Array | null {
  if (!nulls.includes(1)) return null;
  const validity = allValid(nulls.length, memory);
  for (let row = 0; row < nulls.length; row++) if (nulls[row] === 1) setNull(validity, row);
  return validity;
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
