import { elementType, type DataType } from '../../planner/types.js';
import { tightLoop } from '../kernels/tight-loop.js';
import { NO_BYTES, copyInto, heap, type NumberArray } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { gather4, gatherFixed, gatherRanges } from './copy-loops.js';
import { EntryMemo, unknownCodes } from './entry-memo.js';
import { elementRows, gatherOffsets, shiftOffsets } from './offsets.js';
import { sliceVector } from './slice.js';
import { bitmapBytes, gatherValidity, nullAt } from './validity.js';
import {
  bytesVector,
  cachedEntries,
  denseBatch,
  dictionaryVector,
  fixedVector,
  isValid,
  listVector,
  storageOf,
  structVector,
  type Batch,
  type BytesVector,
  type DictionaryVector,
  type ListVector,
  type StructVector,
  type Vector,
} from './vector.js';

/** Lists this long on average are copied range by range, and shorter ones element by element. */
const LONG_LIST = 64;

const copyNulls = tightLoop<[from: Uint8Array, to: Uint8Array, at: number]>(
  'from to at#',
  'const row = (at + i) | 0; to[row >> 3] &= ~((~(from[i >> 3] >> (i & 7)) & 1) << (row & 7));',
);

/** Writes each row's code among the copied entries. Entries that have yet to be copied are listed in `fresh`, and counted. */
const recode = tightLoop<
  [
    source: Int32Array,
    validity: Uint8Array,
    copies: Int32Array,
    size: number,
    codes: Int32Array,
    at: number,
    fresh: Int32Array,
  ]
>(
  'source validity copies size# codes at# fresh',
  `if (${nullAt('validity', 'i')}) { codes[at + i] = 0; continue; }
  const entry = source[i];
  if (copies[entry] < 0) { copies[entry] = size + count; fresh[count++] = entry; }
  codes[at + i] = copies[entry];`,
);

/** Collects the strings or lists of a column, end to end. */
class RangeBuilder {
  length = 0;
  private offsets: Int32Array;
  private bytes: Uint8Array;
  readonly child: VectorBuilder | null;

  constructor(
    private readonly type: DataType,
    private readonly arena: Arena,
    borrows: boolean,
  ) {
    this.offsets = arena.array(Int32Array, 1).fill(0);
    this.bytes = arena.array(Uint8Array, 0);
    this.child =
      type.kind === 'list' || type.kind === 'map' ? new VectorBuilder(elementType(type), arena, borrows) : null;
  }

  /** `validity` is over `rows`, and is needed only where a null row's position is arbitrary. */
  append(source: BytesVector | ListVector, rows: Int32Array | null, validity: Uint8Array | null): void {
    const at = this.length;
    this.length += rows ? rows.length : source.length;
    const offsets = (this.offsets = this.arena.grow(this.offsets, this.length + 1));
    const from = source.offsets;
    const end = rows ? gatherOffsets(from, rows, validity, offsets, at) : shiftOffsets(from, offsets, at);
    if (source.layout === 'bytes') {
      this.bytes = this.arena.grow(this.bytes, end);
      if (rows) gatherRanges(source.bytes, from, rows, this.bytes, offsets, at);
      else copyInto(this.bytes, source.bytes.subarray(from[0], from[source.length]), offsets[at]);
      return;
    }
    const child = this.child!;
    child.reserve(end);
    if (!rows) return child.append(sliceVector(source.child, from[0], from[source.length], heap), null);
    if (child.appendRangesOfNumbers(source.child, from, rows, offsets, at)) return;
    if (end - offsets[at] < LONG_LIST * rows.length) {
      return child.append(source.child, elementRows(from, rows, offsets, at, heap));
    }
    for (let i = 0; i < rows.length; i++) {
      if (isValid(validity, i)) child.append(sliceVector(source.child, from[rows[i]], from[rows[i] + 1], heap), null);
    }
  }

  finish(validity: Uint8Array | null): BytesVector | ListVector {
    const offsets = this.offsets.subarray(0, this.length + 1);
    return this.child
      ? listVector(this.type, validity, offsets, this.child.finish())
      : bytesVector(this.type, validity, offsets, this.bytes.subarray(0, offsets[this.length]));
  }
}

/** Copies rows into one growing vector. Dictionaries stay dictionaries, with only the entries that are used. */
export class VectorBuilder {
  length = 0;
  private validity: Uint8Array | null = null;
  private readonly width: number;
  /** A fixed type's values. For strings and lists, the codes, from the first dictionary on. */
  private values: NumberArray | null;
  private readonly fields: readonly VectorBuilder[];
  private readonly ranges: RangeBuilder | null;
  private copiedEntries: EntryMemo<Int32Array> | undefined;
  /** The cached dictionary that every row so far refers to. */
  private borrowed: BytesVector | undefined;

  /** Unless its rows are to outlast the query, it `borrows` a cached column's dictionary and copies only the codes. */
  constructor(
    private readonly type: DataType,
    private readonly arena: Arena,
    private readonly borrows = true,
  ) {
    const storage = storageOf(type);
    this.width = storage?.width ?? 1;
    this.values = storage ? arena.array(storage.array, 0) : null;
    this.fields =
      type.kind === 'struct' ? type.fields.map((field) => new VectorBuilder(field.type, arena, borrows)) : [];
    this.ranges = storage || type.kind === 'struct' ? null : new RangeBuilder(type, arena, borrows);
  }

  /** Of a list column: how many elements it holds. */
  get elements(): number {
    return this.ranges?.child?.length ?? 0;
  }

  /** Makes room for `rows` in all, which saves copies where the total is known. */
  reserve(rows: number, elements = 0): void {
    if (elements > 0) this.ranges?.child?.reserve(elements);
    if (this.values) this.values = this.arena.grow(this.values, rows * this.width);
    for (const field of this.fields) field.reserve(rows);
  }

  /** Appends the given rows, in the given order, or else all of them. */
  append(vector: Vector, rows: Int32Array | null): void {
    const count = rows ? rows.length : vector.length;
    if (count === 0) return;
    if (this.ranges) this.borrow(cachedEntries(vector));
    const validity = rows ? gatherValidity(vector.validity, rows, heap) : vector.validity;
    this.appendValidity(validity, count);
    this.reserve(this.length + count);
    switch (vector.layout) {
      case 'fixed':
        if (rows) gatherFixed(vector.values, this.width, rows, this.values!, this.length);
        else copyInto(this.values!, vector.values.subarray(0, count * this.width), this.length * this.width);
        break;
      case 'struct':
        this.fields.forEach((field, index) => field.append(vector.children[index], rows));
        break;
      case 'dictionary':
        this.appendDictionary(vector, rows, validity);
        break;
      default:
        this.appendRanges(vector, rows, null);
    }
    this.length += count;
  }

  /** As `gatherRanges`, after `reserve`. It does nothing and gives false unless all values are of fixed width, with no null. */
  appendRangesOfNumbers(
    vector: Vector,
    offsets: Int32Array,
    rows: Int32Array,
    starts: Int32Array,
    at: number,
  ): boolean {
    if (!this.holdsOnlyNumbers(vector)) return false;
    if (vector.layout === 'fixed') {
      const size = this.width * vector.values.BYTES_PER_ELEMENT;
      gatherRanges(vector.values, offsets, rows, this.values!, starts, at, size);
    }
    this.fields.forEach((field, index) =>
      field.appendRangesOfNumbers((vector as StructVector).children[index], offsets, rows, starts, at),
    );
    this.length = starts[at + rows.length];
    return true;
  }

  private holdsOnlyNumbers(vector: Vector): boolean {
    if (vector.validity || this.validity) return false;
    if (vector.layout === 'fixed') return Math.max(vector.values.byteLength, this.values!.byteLength) < 2 ** 31;
    return vector.layout === 'struct' && this.fields.every((field, at) => field.holdsOnlyNumbers(vector.children[at]));
  }

  /** A view of the rows so far, valid until the next `append`. */
  finish(): Vector {
    const { type, length } = this;
    const validity = this.validity && this.validity.subarray(0, bitmapBytes(length));
    const values = this.values && this.values.subarray(0, length * this.width);
    if (this.ranges) {
      return values
        ? dictionaryVector(validity, values as Int32Array, this.borrowed ?? this.ranges.finish(null))
        : this.ranges.finish(validity);
    }
    if (values) return fixedVector(type, length, validity, values);
    const children = this.fields.map((field) => field.finish());
    return structVector(type, length, validity, children);
  }

  private borrow(entries: BytesVector | undefined): void {
    if (this.length === 0 && entries && this.borrows) {
      this.borrowed = entries;
      this.values = this.arena.array(Int32Array, 0);
    } else if (this.borrowed && this.borrowed.cacheId !== entries?.cacheId) {
      const held = this.finish();
      this.borrowed = undefined;
      this.values = this.validity = null;
      this.length = 0;
      // No longer marked as cached, so that its entries are copied.
      this.append(
        dictionaryVector(held.validity, (held as DictionaryVector).codes, {
          ...cachedEntries(held)!,
          cacheId: undefined,
        }),
        null,
      );
    }
  }

  private appendValidity(validity: Uint8Array | null, count: number): void {
    if (!validity && !this.validity) return;
    const before = this.validity ?? this.arena.array(Uint8Array, 0);
    const bits = (this.validity = this.arena.grow(before, bitmapBytes(this.length + count)).fill(0xff, before.length));
    if (validity) copyNulls(count, validity, bits, this.length);
  }

  private appendRanges(source: BytesVector | ListVector, rows: Int32Array | null, validity: Uint8Array | null): void {
    const ranges = this.ranges!;
    const first = ranges.length;
    ranges.append(source, rows, validity);
    const codes = this.values as Int32Array | null;
    if (codes) for (let entry = first, row = this.length; entry < ranges.length; entry++) codes[row++] = entry;
  }

  private appendDictionary(vector: DictionaryVector, rows: Int32Array | null, validity: Uint8Array | null): void {
    if (this.borrowed) {
      const codes = this.values as Int32Array;
      return rows ? gather4(vector.codes, rows, codes, this.length) : copyInto(codes, vector.codes, this.length);
    }
    const count = rows ? rows.length : vector.length;
    const copies = (this.copiedEntries ??= new EntryMemo(unknownCodes)).tableFor(vector.entries, count);
    const source = rows ? this.arena.array(Int32Array, count) : vector.codes;
    if (rows) gather4(vector.codes, rows, source, 0);
    if (copies) this.appendCodes(vector.entries, source, validity, copies);
    else this.appendRanges(vector.entries, source, validity);
    if (rows) this.arena.free(source);
  }

  private appendCodes(
    entries: BytesVector | ListVector,
    source: Int32Array,
    validity: Uint8Array | null,
    copies: Int32Array,
  ): void {
    const ranges = this.ranges!;
    const at = this.length;
    if (!this.values) {
      this.values = this.arena.array(Int32Array, at + source.length);
      for (let row = 0; row < at; row++) this.values[row] = row;
    }
    const codes = this.values as Int32Array;
    const fresh = new Int32Array(Math.min(source.length, entries.length));
    const count = recode(source.length, source, validity ?? NO_BYTES, copies, ranges.length, codes, at, fresh);
    if (count > 0) ranges.append(entries, fresh.subarray(0, count), null);
  }
}

/** Copies batches into one. */
export class BatchBuilder {
  length = 0;
  private readonly columns: readonly VectorBuilder[];

  constructor(types: readonly DataType[], arena: Arena) {
    this.columns = types.map((type) => new VectorBuilder(type, arena));
  }

  /** Lists get room by the length of those so far. */
  reserve(rows: number): void {
    const growth = (1.25 * rows) / Math.max(1, this.length);
    for (const column of this.columns) column.reserve(rows, Math.min(2 ** 28, Math.ceil(column.elements * growth)));
  }

  append(batch: Batch): void {
    this.columns.forEach((column, index) => column.append(batch.columns[index], batch.selection));
    this.length += batch.length;
  }

  /** A view of the rows so far, valid until the next `append`. */
  finish(): Batch {
    const columns = this.columns.map((column) => column.finish());
    return denseBatch(this.length, columns);
  }
}
