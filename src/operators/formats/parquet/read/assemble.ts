import { viewAs, zeroed, type Allocator, type NumberArray } from '../../../memory/allocator.js';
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

/** Which slots reach the definition level `defined`. */
function validityOf(batch: LeafBatch, slots: Slots, defined: number, memory: Allocator): Uint8Array | null {
  const { count, definitions, repetitions } = batch;
  if (!definitions) return null;
  const validity = zeroed(memory, Uint8Array, bitmapBytes(slots.length));
  const { depth, defined: exists } = slots;
  let slot = 0;
  let valid = 0;
  for (let i = 0; i < count; i++) {
    const level = definitions[i];
    if (level < exists || (repetitions !== null && repetitions[i] > depth)) continue;
    const bit = +(level >= defined);
    validity[slot >> 3] |= bit << (slot & 7);
    valid += bit;
    slot++;
  }
  if (slot !== slots.length) throw disagreement();
  return valid === slot ? null : validity;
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

/** Null rows take the value that follows them, which saves a branch that cannot be predicted. */
function spreadWords(values: Int32Array, width: number, validity: Uint8Array, out: Int32Array): Int32Array {
  for (let row = 0, from = 0, to = 0; from < values.length && to < out.length; row++) {
    for (let k = 0; k < width; k++) out[to++] = values[from + k];
    from += width & -((validity[row >> 3] >> (row & 7)) & 1);
  }
  return out;
}

function spreadNarrow(values: NumberArray, validity: Uint8Array, out: NumberArray): void {
  for (let row = 0, from = 0; from < values.length && row < out.length; row++) {
    out[row] = values[from];
    from += (validity[row >> 3] >> (row & 7)) & 1;
  }
}

/** Puts the values in the valid rows of a longer vector. */
function spread(dense: Vector, validity: Uint8Array, length: number, memory: Allocator): Vector {
  if (dense.layout === 'dictionary') {
    const codes = spreadWords(dense.codes, 1, validity, zeroed(memory, Int32Array, length));
    return dictionaryVector(validity, codes, dense.entries);
  }
  if (dense.layout === 'fixed') {
    const { array, width } = storageOf(dense.type)!;
    const out = memory.array(array, length * width);
    const words = (array.BYTES_PER_ELEMENT * width) / 4;
    if (words < 1) spreadNarrow(dense.values, validity, out);
    else spreadWords(viewAs(Int32Array, dense.values), words, validity, viewAs(Int32Array, out));
    return fixedVector(dense.type, length, validity, out);
  }
  if (dense.layout !== 'bytes') throw new TypeError(`A leaf cannot have the layout ${dense.layout}`);
  const offsets = memory.array(Int32Array, length + 1);
  offsets[0] = dense.offsets[0];
  for (let row = 0, from = 0; row < length; row++) {
    from += (validity[row >> 3] >> (row & 7)) & 1;
    offsets[row + 1] = dense.offsets[from];
  }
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
