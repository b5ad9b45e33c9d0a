import type { Value } from '../../../../planner/values.js';
import type { Allocator } from '../../../memory/allocator.js';
import type { Vector } from '../../../vectors/vector.js';

export interface Bound {
  /** Undefined for a string that is not valid UTF-8. */
  readonly value: Value | undefined;
  /** As a footer holds it. */
  readonly bytes: Uint8Array;
}

export interface EncodedValues {
  /** In the PLAIN encoding: every value, or the dictionary's entries where there are `codes`. */
  readonly plain: Uint8Array;
  readonly dictionary?: { readonly entries: number; readonly codes: Int32Array };
  /** Over the values that are not NaN. Undefined where there are none. */
  readonly bounds: readonly [Bound, Bound] | undefined;
  readonly nanCount?: number;
}

/** Collects one leaf's values, without its nulls, for a row group. */
export interface ValueBuffer {
  readonly count: number;
  /** About what the values take in the PLAIN encoding. */
  readonly bytes: number;
  /** Copies the given rows, or else all of them. None is null. */
  append(vector: Vector, rows: Int32Array | null): void;
  encode(memory: Allocator): EncodedValues;
}

/** A dictionary with more entries than this no longer stays in a reader's cache. */
export const MOST_ENTRIES = 32_768;
/** A dictionary must have at least this many values for each entry. */
export const LEAST_USES = 3;
