import type { Arena } from '../memory/arena.js';
import { countUp } from '../vectors/copy-loops.js';
import type { Vector } from '../vectors/vector.js';
import { ASCENDING, keyComparator, rowComparator, type Direction, type RowComparator } from './compare.js';
import { sortByWords, type SortBuffers } from './radix.js';
import { bytesWords, fixedWords, rankWords, validityWords, type WordWriter } from './words.js';

/** Bytes a row that `sortedOrder` needs while it works. */
export const ORDER_BYTES_PER_ROW = 16;

/** Strings that part one by one, ever deeper, would overflow the stack. Past this, rows are compared instead. */
const MOST_NESTING = 200;

/** One part of a key. Rows that tie on it go on to `next`. */
interface Step {
  /** Null for a list, which has no words and is sorted by comparing. */
  readonly write: WordWriter | null;
  readonly next: Step | null;
  /** For the step that sets nulls apart: the word that they get, and where they go on to. */
  readonly nulls: { readonly word: number; readonly next: Step | null } | null;
}

/** Equal entries get equal ranks. */
function rankEntries(entries: Vector, arena: Arena): Int32Array {
  const order = sortedOrder([entries], [ASCENDING], entries.length, arena);
  const compare = keyComparator(entries, entries, ASCENDING);
  const ranks = arena.array(Int32Array, entries.length);
  for (let i = 0, rank = 0; i < order.length; i++) {
    if (i > 0 && compare(order[i - 1], order[i]) !== 0) rank++;
    ranks[order[i]] = rank;
  }
  arena.free(order);
  return ranks;
}

function valueSteps(key: Vector, descending: boolean, next: Step | null, arena: Arena): Step | null {
  const flip = descending ? -1 : 0;
  const before = (later: Step | null, write: WordWriter | null): Step => ({ write, next: later, nulls: null });
  switch (key.layout) {
    case 'fixed':
      return fixedWords(key, flip).reduceRight(before, next);
    case 'bytes':
      return before(next, bytesWords(key, null, flip));
    case 'list':
      return before(next, null);
    case 'struct': {
      const direction = { descending, nullsFirst: !descending };
      return key.children.reduceRight((later: Step | null, child) => keySteps(child, direction, later, arena), next);
    }
    case 'dictionary': {
      const { codes, entries } = key;
      if (entries.length * 2 <= key.length) return before(next, rankWords(codes, rankEntries(entries, arena), flip));
      return before(next, entries.layout === 'bytes' ? bytesWords(entries, codes, flip) : null);
    }
  }
}

function keySteps(key: Vector, { descending, nullsFirst }: Direction, next: Step | null, arena: Arena): Step | null {
  const values = valueSteps(key, descending, next, arena);
  if (!key.validity) return values;
  return { write: validityWords(key.validity, nullsFirst), next: values, nulls: { word: nullsFirst ? 0 : 1, next } };
}

class Sorter {
  private compare: RowComparator | undefined;

  constructor(
    private readonly keys: readonly Vector[],
    private readonly directions: readonly Direction[],
    private readonly buffers: SortBuffers,
  ) {}

  /** Sorts rows that tie on all before `step`, then each run of them that still ties. */
  refine(start: number, end: number, first: Step | null, firstDepth: number, nesting: number): void {
    const { buffers } = this;
    const { words } = buffers;
    let step = first;
    let depth = firstDepth;
    while (step !== null) {
      if (step.write === null || nesting > MOST_NESTING) return this.sortByComparing(start, end);
      const unfinished: boolean = step.write(buffers, start, end, depth);
      const { nulls }: Step = step;
      step = unfinished ? step : step.next;
      depth = unfinished ? depth + 1 : 0;
      sortByWords(buffers, start, end);
      if (words[start] === words[end - 1]) {
        if (nulls?.word === words[start]) step = nulls.next;
        continue;
      }
      if (step === null) return;
      for (let from = start, to = start + 1; from < end; from = to++) {
        const word = words[from];
        while (to < end && words[to] === word) to++;
        if (to - from > 1) this.refine(from, to, nulls?.word === word ? nulls.next : step, depth, nesting + 1);
      }
      return;
    }
  }

  private sortByComparing(start: number, end: number): void {
    const compare = (this.compare ??= rowComparator(this.keys, this.keys, this.directions));
    this.buffers.rows.subarray(start, end).sort(compare);
  }
}

/** The rows from 0 to `length` in the order of their keys. Rows that tie keep their order. */
export function sortedOrder(
  keys: readonly Vector[],
  directions: readonly Direction[],
  length: number,
  arena: Arena,
): Int32Array {
  const rows = arena.array(Int32Array, length);
  countUp(length, rows);
  if (length < 2) return rows;
  const steps = keys.reduceRight(
    (next: Step | null, key, index) => keySteps(key, directions[index], next, arena),
    null,
  );
  const scratch = [0, 1, 2].map(() => arena.array(Int32Array, length));
  const [words, spareWords, spareRows] = scratch;
  new Sorter(keys, directions, { rows, words, spareRows, spareWords }).refine(0, length, steps, 0, 0);
  for (const array of scratch) arena.free(array);
  return rows;
}
