export type NumberArray = Uint8Array | Int8Array | Int16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface ArrayClass<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

/** Gives typed arrays that start on an 8-byte boundary. Their contents are arbitrary until written. */
export interface Allocator {
  array<T extends NumberArray>(type: ArrayClass<T>, length: number): T;
}

export interface GrowingAllocator extends Allocator {
  /** `array` if it has `length` elements, else a copy with room to spare, in which case `array` is freed. */
  grow<T extends NumberArray>(array: T, length: number): T;
  free(array: NumberArray): void;
}

/** A tight loop takes these in place of an array that is absent. */
export const [NO_BYTES, NO_WORDS] = [new Uint8Array(0), new Int32Array(0)];

export function grownCopy<T extends NumberArray>(memory: Allocator, array: T, length: number): T {
  const grown = memory.array(array.constructor as ArrayClass<T>, length);
  copyInto(grown, array, 0);
  return grown;
}

export function copyOf<T extends NumberArray>(array: T, memory: Allocator): T {
  return grownCopy(memory, array, array.length);
}

/** Ordinary garbage-collected memory, for what is small or is handed to the user. */
export const heap: GrowingAllocator = {
  array: (type, length) => new type(new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length),
  grow: (array, length) =>
    length <= array.length ? array : grownCopy(heap, array, Math.max(length, 2 * array.length)),
  free: () => undefined,
};

// On shared memory, `fill` and an unaligned `set` go element by element. Filling from a buffer is a plain memcpy.
const ZEROS = new Uint8Array(512);

export function zeroed<T extends NumberArray>(memory: Allocator, type: ArrayClass<T>, length: number): T {
  const array = memory.array(type, length);
  if (array.byteLength <= ZEROS.length) array.fill(0);
  else asBuffer(array).fill(ZEROS);
  return array;
}

/** As `target.set(source, at)`, for arrays of one kind. */
export function copyInto(target: NumberArray, source: NumberArray, at: number): void {
  const start = at * target.BYTES_PER_ELEMENT;
  if (source.byteLength <= ZEROS.length) target.set(source, at);
  else asBuffer(target).fill(asBuffer(source), start, start + source.byteLength);
}

/** The same memory as another kind of array. */
export function viewAs<T extends NumberArray>(type: ArrayClass<T>, array: NumberArray): T {
  return new type(array.buffer, array.byteOffset, Math.floor(array.byteLength / type.BYTES_PER_ELEMENT));
}

/** The same memory in pieces of 8 bytes, for a loop that only copies them. */
export function asLongs(array: NumberArray): BigInt64Array {
  return new BigInt64Array(array.buffer, array.byteOffset, array.byteLength >>> 3);
}

/** The same memory as a Buffer, for its native text and search methods. */
export function asBuffer(array: NumberArray): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}
