import { PlanframeError } from '../../../../planner/errors.js';
import { isNested } from '../../../../planner/types.js';
import { tightLoop } from '../../../kernels/tight-loop.js';
import { NO_BYTES, zeroed, type Allocator } from '../../../memory/allocator.js';
import { rowNumbers } from '../../../vectors/copy-loops.js';
import { nullAt } from '../../../vectors/validity.js';
import { isValid, type ListVector, type StructVector, type Vector } from '../../../vectors/vector.js';
import { LIST_ELEMENTS, checkLimit } from '../../binary/limits.js';

/** One leaf's share of a batch: an entry for each value, null and empty list. */
export interface Shredded {
  readonly vector: Vector;
  readonly count: number;
  /** The rows of `vector` that are values. Null, like `definitions`, where the entries are its rows and none is null. */
  readonly rows: Int32Array | null;
  readonly definitions: Int32Array | null;
  readonly repetitions: Int32Array | null;
}

/** The entries on the way down to a leaf. One that has met a null or an empty list has the row -1, and its final level. */
interface Entries {
  readonly rows: Int32Array;
  readonly definitions: Int32Array;
  readonly repetitions: Int32Array | null;
  readonly depth: number;
}

const markPresent = tightLoop<
  [from: Int32Array, levels: Int32Array, validity: Uint8Array, rows: Int32Array, definitions: Int32Array]
>(
  'from levels validity rows definitions',
  `const row = from[i], present = +(row >= 0 && !${nullAt('validity', 'row')});
  rows[i] = row | (present - 1); definitions[i] = levels[i] + present;`,
);
const keepPresent = tightLoop<[all: Int32Array, rows: Int32Array]>(
  'all rows',
  'rows[count] = all[i]; count += (all[i] >>> 31) ^ 1;',
);

function enterOptional(entries: Entries, validity: Uint8Array | null, memory: Allocator): Entries {
  const { rows: from, definitions: levels } = entries;
  const rows = memory.array(Int32Array, from.length);
  const definitions = memory.array(Int32Array, from.length);
  markPresent(from.length, from, levels, validity ?? NO_BYTES, rows, definitions);
  return { rows, definitions, repetitions: entries.repetitions, depth: entries.depth };
}

function enterList(entries: Entries, offsets: Int32Array, codes: Int32Array | null, memory: Allocator): Entries {
  const { rows: from, definitions: levels, repetitions: outer } = entries;
  const depth = entries.depth + 1;
  let count = 0;
  for (let i = 0; i < from.length; i++) {
    const list = from[i] < 0 || codes === null ? from[i] : codes[from[i]];
    count += list < 0 ? 1 : Math.max(1, offsets[list + 1] - offsets[list]);
  }
  checkLimit(count, LIST_ELEMENTS);
  const rows = memory.array(Int32Array, count);
  const definitions = memory.array(Int32Array, count);
  const repetitions = memory.array(Int32Array, count);
  for (let i = 0, to = 0; i < from.length; i++) {
    const list = from[i] < 0 || codes === null ? from[i] : codes[from[i]];
    const first = to;
    const end = list < 0 ? 0 : offsets[list + 1];
    for (let row = list < 0 ? 0 : offsets[list]; row < end; row++, to++) {
      rows[to] = row;
      definitions[to] = levels[i] + 1;
      repetitions[to] = depth;
    }
    if (to === first) {
      rows[to] = -1;
      definitions[to++] = levels[i];
    }
    repetitions[first] = outer === null ? 0 : outer[i];
  }
  return { rows, definitions, repetitions, depth };
}

/** Goes into a vector whose own nulls `entries` already count. */
function descend(vector: Vector, entries: Entries, memory: Allocator): Shredded[] {
  const optional = (child: Vector, outer: Entries): Shredded[] =>
    descend(child, enterOptional(outer, child.validity, memory), memory);
  if (vector.layout === 'struct') return vector.children.flatMap((child) => optional(child, entries));

  if (vector.type.kind === 'list' || vector.type.kind === 'map') {
    const coded = vector.layout === 'dictionary';
    const { offsets, child } = (coded ? vector.entries : vector) as ListVector;
    const elements = enterList(entries, offsets, coded ? vector.codes : null, memory);
    if (vector.type.kind === 'list') return optional(child, elements);
    const [keys, values] = (child as StructVector).children;
    if (keys.validity && elements.rows.some((row) => row >= 0 && !isValid(keys.validity, row))) {
      throw new PlanframeError('INVALID_ARGUMENT', 'a map has a null key');
    }
    return [...descend(keys, elements, memory), ...optional(values, elements)];
  }

  const { rows: all, definitions, repetitions } = entries;
  const rows = memory.array(Int32Array, all.length);
  const values = keepPresent(all.length, all, rows);
  return [{ vector, count: all.length, rows: rows.subarray(0, values), definitions, repetitions }];
}

/** Turns a column into values and levels for each of its leaves, in the order of the layout. */
export function shred(column: Vector, memory: Allocator): Shredded[] {
  const { length, validity, type } = column;
  if (!validity && !isNested(type)) {
    return [{ vector: column, count: length, rows: null, definitions: null, repetitions: null }];
  }
  const top = {
    rows: rowNumbers(length),
    definitions: zeroed(memory, Int32Array, length),
    repetitions: null,
    depth: 0,
  };
  return descend(column, enterOptional(top, validity, memory), memory);
}
