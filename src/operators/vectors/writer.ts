import { elementType, type DataType } from '../../planner/types.js';
import type { Exact, Value } from '../../planner/values.js';
import { NO_BYTES, grownCopy, type Allocator, type NumberArray } from '../memory/allocator.js';
import { writeDecimal, writeInt64 } from './exact.js';
import { MOST_OFFSET, checkOffset } from './offsets.js';
import { writeText } from './text.js';
import { allValid, bitmapBytes, setNull } from './validity.js';
import { bytesVector, fixedVector, listVector, storageOf, structVector, type Vector } from './vector.js';

const MOST_GUESSED_ROWS = 2 ** 19;

/** Makes a plain vector value by value. Rows are written in rising order, within the room that `reserve` made. */
export class ColumnWriter {
  /** A fixed type's values, or else the offsets. Generated code writes to it directly. */
  values: NumberArray;
  readonly children: readonly ColumnWriter[];
  bytes: Uint8Array = NO_BYTES;
  private readonly width: number;
  private validity: Uint8Array | null = null;

  constructor(
    private readonly type: DataType,
    public capacity: number,
    private readonly memory: Allocator,
  ) {
    const storage = storageOf(type);
    this.width = storage?.width ?? 0;
    if (storage) this.values = memory.array(storage.array, capacity * storage.width);
    else this.values = memory.array(Int32Array, type.kind === 'struct' ? 1 : capacity + 1).fill(0, 0, 1);
    if (type.kind === 'struct')
      this.children = type.fields.map((field) => new ColumnWriter(field.type, capacity, memory));
    else if (type.kind === 'list' || type.kind === 'map')
      this.children = [new ColumnWriter(elementType(type), capacity, memory)];
    else this.children = [];
  }

  /** `share` is about how much of its final length `rows` is. Growing once saves copies. */
  reserve(rows: number, share = 1): void {
    if (rows <= this.capacity) return;
    const guess = Math.min(MOST_GUESSED_ROWS, Math.ceil((1.125 * rows) / share));
    this.capacity = Math.max(checkOffset(rows), guess, 2 * this.capacity);
    if (this.validity)
      this.validity = grownCopy(this.memory, this.validity, bitmapBytes(this.capacity)).fill(
        0xff,
        this.validity.length,
      );
    if (this.type.kind === 'struct') for (const child of this.children) child.reserve(this.capacity);
    else
      this.values = grownCopy(
        this.memory,
        this.values,
        this.width > 0 ? this.capacity * this.width : this.capacity + 1,
      );
  }

  /** The validity bitmap, which is empty until `allowNulls`. */
  get bitmap(): Uint8Array {
    return this.validity ?? NO_BYTES;
  }

  allowNulls(): Uint8Array {
    return (this.validity ??= allValid(this.capacity, this.memory));
  }

  writeNull(row: number): void {
    setNull(this.allowNulls(), row);
    this.writeFiller(row);
  }

  writeText(row: number, text: string): void {
    const start = this.values[row];
    this.makeRoom(start + 3 * text.length);
    this.values[row + 1] = writeText(text, this.bytes, start);
  }

  write(row: number, value: Value): void {
    if (value === null) return this.writeNull(row);
    if (this.width === 1) this.values[row] = Number(value);
    else if (this.width === 2) writeInt64(this.values, row, value as Exact);
    else if (this.width === 4) writeDecimal(this.values, row, value as Exact);
    else if (typeof value === 'string') this.writeText(row, value);
    else if (this.type.kind === 'binary') this.writeBinary(row, value as Uint8Array);
    else this.writeNested(row, value as readonly Value[]);
  }

  finish(length: number): Vector {
    const { type } = this;
    const validity = this.validity && this.validity.subarray(0, bitmapBytes(length));
    if (this.width > 0) return fixedVector(type, length, validity, this.values.subarray(0, length * this.width));
    if (type.kind === 'struct') {
      const children = this.children.map((child) => child.finish(length));
      return structVector(type, length, validity, children);
    }
    const offsets = this.values.subarray(0, length + 1) as Int32Array;
    return this.children.length === 0
      ? bytesVector(type, validity, offsets, this.bytes.subarray(0, offsets[length]))
      : listVector(type, validity, offsets, this.children[0].finish(offsets[length]));
  }

  /** Keeps a row well formed without giving its children a bitmap. */
  private writeFiller(row: number): void {
    if (this.type.kind === 'struct') for (const child of this.children) child.writeFiller(row);
    else if (this.width === 0) this.values[row + 1] = this.values[row];
    else for (let word = 0; word < this.width; word++) this.values[row * this.width + word] = 0;
  }

  private writeBinary(row: number, value: Uint8Array): void {
    const start = this.values[row];
    this.makeRoom(start + value.length);
    this.bytes.set(value, start);
    this.values[row + 1] = start + value.length;
  }

  private writeNested(row: number, parts: readonly Value[]): void {
    if (this.type.kind === 'struct') return this.children.forEach((child, index) => child.write(row, parts[index]));
    const [child] = this.children;
    const start = this.values[row];
    child.reserve(start + parts.length);
    for (let i = 0; i < parts.length; i++) child.write(start + i, parts[i]);
    this.values[row + 1] = start + parts.length;
  }

  makeRoom(bytes: number): void {
    if (bytes <= this.bytes.length) return;
    this.bytes = grownCopy(
      this.memory,
      this.bytes,
      Math.max(checkOffset(bytes), Math.min(MOST_OFFSET, 2 * this.bytes.length), 8 * this.capacity),
    );
  }
}
