import { tightFunction, tightLoop } from '../../../kernels/tight-loop.js';
import { NO_WORDS, zeroed, type Allocator } from '../../../memory/allocator.js';
import { gather4, gatherFixed } from '../../../vectors/copy-loops.js';
import { bitmapBytes, countNulls } from '../../../vectors/validity.js';
import { constantVector } from '../../../vectors/values.js';
import {
  bytesVector,
  dictionaryVector,
  fixedVector,
  listVector,
  storageOf,
  structVector,
} from '../../../vectors/vector.js';
import type { Vector } from '../../../vectors/vector.js';
import { damaged } from '../../binary/failure.js';
import type { ColumnPlan } from './column-plan.js';
import type { LeafBatch } from './leaf-reader.js';

/** The rows of a vector: a leaf's entries that repeat no deeper than `depth`, and are defined as far as `defined`. */
interface Slots {
  readonly length: number;
  readonly depth: number;
  readonly defined: number;
}

function disagreement(): Error {
  return damaged('the levels of a nested column disagree');
}

/** Gives how many slots are valid, or -1 if there are not just `slots`. `repetitions` may be empty. */
const markDefined = tightFunction<
  [
    definitions: Int32Array,
    repetitions: Int32Array,
    depth: number,
    exists: number,
    defined: number,
    slots: number,
    validity: Uint8Array,
  ]
>(
  'definitions repetitions depth# exists# defined# slots# validity',
  `let slot = 0, valid = 0;
  for (let i = 0; i < length; i++) {
    const level = definitions[i], bit = +(level >= defined);
    if (level < exists || (repetitions.length > 0 && repetitions[i] > depth)) continue;
    if (slot === slots) return -1;
    validity[slot >> 3] |= bit << (slot & 7);
    valid = (valid + bit) | 0;
    slot++;
  }
  return slot === slots ? valid : -1;`,
);

/** Which slots reach the definition level `defined`. */
function validityOf(batch: LeafBatch, slots: Slots, defined: number, memory: Allocator): Uint8Array | null {
  const { count, definitions, repetitions } = batch;
  if (!definitions) return null;
  const { length, depth, defined: exists } = slots;
  const validity = zeroed(memory, Uint8Array, bitmapBytes(length));
  const valid = markDefined(count, definitions, repetitions ?? NO_WORDS, depth, exists, defined, length, validity);
  if (valid < 0) throw disagreement();
  return valid === length ? null : validity;
}

function offsetsOf(batch: LeafBatch, slots: Slots, elementDefined: number, memory: Allocator): Int32Array {
  const { count, definitions } = batch;
  const repetitions = batch.repetitions!;
  const { length, depth, defined } = slots;
  const offsets = memory.array(Int32Array, length + 1);
  let slot = 0;
  let elements = 0;
  for (let i = 0; i < count; i++) {
    const level = definitions === null ? elementDefined : definitions[i];
    if (repetitions[i] <= depth && level >= defined) offsets[slot++] = elements;
    if (repetitions[i] <= depth + 1 && level >= elementDefined) elements++;
  }
  if (slot !== length || (length > 0 && offsets[0] !== 0)) throw disagreement();
  offsets[length] = elements;
  return offsets;
}

/** For each row, how many valid rows come before it, up to `most`. */
const countBefore = tightLoop<[validity: Uint8Array, most: number, before: Int32Array]>(
  'validity most# before',
  'before[i] = Math.min(count, most); count = (count + ((validity[i >> 3] >> (i & 7)) & 1)) | 0;',
);

/** Puts the values, of which there are some, in the valid rows of a longer vector. A null row takes a neighbour's. */
function spread(dense: Vector, validity: Uint8Array, length: number, memory: Allocator): Vector {
  const rows = memory.array(Int32Array, length);
  countBefore(length, validity, dense.layout === 'bytes' ? dense.length : dense.length - 1, rows);
  if (dense.layout === 'fixed') {
    const { array, width } = storageOf(dense.type)!;
    const out = memory.array(array, length * width);
    gatherFixed(dense.values, width, rows, out, 0);
    return fixedVector(dense.type, length, validity, out);
  }
  if (dense.layout === 'dictionary') {
    gather4(dense.codes, rows, rows, 0);
    return dictionaryVector(validity, rows, dense.entries);
  }
  if (dense.layout !== 'bytes') throw new TypeError(`A leaf cannot have the layout ${dense.layout}`);
  const offsets = memory.array(Int32Array, length + 1);
  gather4(dense.offsets, rows, offsets, 0);
  offsets[length] = dense.offsets[dense.length];
  return bytesVector(dense.type, validity, offsets, dense.bytes);
}

function assembleSlots(plan: ColumnPlan, leaves: readonly LeafBatch[], slots: Slots, memory: Allocator): Vector {
  const { type } = plan;
  const { length } = slots;
  if (plan.kind === 'missing') return constantVector(type, null, length, memory);
  const batch = leaves[plan.source];
  const validity = validityOf(batch, slots, plan.defined, memory);
  switch (plan.kind) {
    case 'leaf':
      if (!batch.values) return constantVector(type, null, length, memory);
      if (batch.values.length !== length - countNulls(validity, length)) throw disagreement();
      return validity ? spread(batch.values, validity, length, memory) : batch.values;
    case 'struct': {
      const children = plan.children.map((child) => assembleSlots(child, leaves, slots, memory));
      return structVector(type, length, validity, children);
    }
    case 'list': {
      const offsets = offsetsOf(batch, slots, plan.defined + 1, memory);
      const elements = { length: offsets[length], depth: slots.depth + 1, defined: plan.defined + 1 };
      return listVector(type, validity, offsets, assembleSlots(plan.element, leaves, elements, memory));
    }
  }
}

/** Builds a column of `rows` rows from the levels and values of its leaves. */
export function assemble(plan: ColumnPlan, leaves: readonly LeafBatch[], rows: number, memory: Allocator): Vector {
  return assembleSlots(plan, leaves, { length: rows, depth: 0, defined: 0 }, memory);
}
