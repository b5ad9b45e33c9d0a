import { zeroed } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { greatestWord, leastWord } from '../vectors/copy-loops.js';
import { wordLoop } from './word-loops.js';

/** A word table's arrays, which another thread can look keys up in. */
export interface WordIndex {
  size: number;
  /** For each word, its value in each group. */
  keys: Int32Array[];
  /** A group plus 1; 0 is empty. */
  slots: Int32Array;
  /** Where slots are indexed directly: each word's least value and span. Null where they are hashed. */
  ranges: Int32Array | null;
  readonly hashMask: number;
}

/** A direct index may have this many slots for each key that it could hold. */
const DIRECT_SLOTS_PER_KEY = 12;
const MOST_DIRECT_SLOTS = 2 ** 25;
const SAMPLED_ROWS = 1024;

function widen(range: [number, number], words: Int32Array, from: number, to: number): void {
  if (from === to) return;
  range[0] = Math.min(range[0], leastWord(words, from, to));
  range[1] = Math.max(range[1], greatestWord(words, from, to));
}

/** Numbers distinct rows of words from 0, in the order in which they come: by position where their range is small, else by hash. */
export class WordTable {
  readonly index: WordIndex;

  constructor(
    width: number,
    private readonly arena: Arena,
    hashMask: number,
    index?: WordIndex,
  ) {
    const empty = (): Int32Array => new Int32Array(0);
    this.index = index ?? {
      size: 0,
      keys: Array.from({ length: width }, empty),
      slots: empty(),
      ranges: null,
      hashMask,
    };
  }

  /** Adds a word that is 0 in every key so far. */
  addWord(): void {
    const { index } = this;
    index.keys.push(zeroed(this.arena, Int32Array, index.size));
    this.rebuild(null, index.size);
  }

  insert(words: readonly Int32Array[], length: number, out: Int32Array): void {
    const { index } = this;
    index.keys = index.keys.map((keys) => this.arena.grow(keys, index.size + length));
    if (!index.ranges && 2 * (index.size + length) > index.slots.length) this.makeRoom(words, 0, length);
    for (let row = 0; row < length;) {
      row = wordLoop(words.length, index.ranges !== null, true)(index, words, row, length, out);
      if (row < length) this.makeRoom(words, row, length);
    }
  }

  lookUp(words: readonly Int32Array[], length: number, out: Int32Array): void {
    const { index } = this;
    if (index.size === 0) out.fill(-1, 0, length);
    else wordLoop(words.length, index.ranges !== null, false)(index, words, 0, length, out);
  }

  private makeRoom(words: readonly Int32Array[], from: number, to: number): void {
    const keys = this.index.size + to - from;
    // Keys that are far apart mostly show it in their first rows.
    const sampled = Math.min(to, from + SAMPLED_ROWS);
    let ranges = this.index.hashMask === -1 ? this.directRanges(words, from, sampled, keys) : null;
    if (ranges && sampled < to) ranges = this.directRanges(words, from, to, keys);
    this.rebuild(ranges, keys);
  }

  private directRanges(words: readonly Int32Array[], from: number, to: number, keys: number): Int32Array | null {
    const { index } = this;
    const ranges = new Int32Array(2 * words.length);
    let slots = 1;
    for (let word = 0; word < words.length; word++) {
      const range: [number, number] = [words[word][from], words[word][from]];
      widen(range, words[word], from, to);
      widen(range, index.keys[word], 0, index.size);
      let [least, most] = range;
      if (index.ranges) {
        // A range that grows gets room to grow as much again, or rising keys would rebuild the index for every batch.
        const [leastBefore, mostBefore] = [
          index.ranges[2 * word],
          index.ranges[2 * word] + index.ranges[2 * word + 1] - 1,
        ];
        const room = Math.ceil((most - least) / 2);
        least = least < leastBefore ? Math.max(least - room, -(2 ** 31)) : leastBefore;
        most = most > mostBefore ? Math.min(most + room, 2 ** 31 - 1) : mostBefore;
      }
      slots *= most - least + 1;
      if (slots > Math.min(MOST_DIRECT_SLOTS, DIRECT_SLOTS_PER_KEY * keys + 1024)) return null;
      ranges.set([least, most - least + 1], 2 * word);
    }
    return ranges;
  }

  private rebuild(ranges: Int32Array | null, keys: number): void {
    const { index, arena } = this;
    const slots = ranges
      ? ranges.reduce((product, value, at) => (at % 2 === 1 ? product * value : product), 1)
      : 2 ** Math.ceil(Math.log2(3 * keys + 16));
    const { size } = index;
    arena.free(index.slots);
    Object.assign(index, { size: 0, slots: zeroed(arena, Int32Array, slots), ranges });
    if (size === 0) return;
    const groups = arena.array(Int32Array, size);
    wordLoop(index.keys.length, ranges !== null, true)(index, index.keys, 0, size, groups);
    arena.free(groups);
  }
}
