export type NumberArray = Uint8Array | Int8Array | Int16Array | Int32Array | Uint32Array | Float32Array | Float64Array;

export interface ArrayClass<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
}

/** Gives typed arrays that start on an 8-byte boundary. Their contents are arbitrary until written. */
export interface Allocator {
  array<T extends NumberArray>(type: ArrayClass<T>, length: number): T;
}

/** Ordinary garbage-collected memory, for what is small or is handed to the user. */
export const heap: Allocator = {
  array: (type, length) => new type(new ArrayBuffer(length * type.BYTES_PER_ELEMENT), 0, length),
};

export function zeroed<T extends NumberArray>(memory: Allocator, type: ArrayClass<T>, length: number): T {
  const array = memory.array(type, length);
  array.fill(0);
  return array;
}

/** The same memory as another kind of array. */
export function viewAs<T extends NumberArray>(type: ArrayClass<T>, array: NumberArray): T {
  return new type(array.buffer, array.byteOffset, Math.floor(array.byteLength / type.BYTES_PER_ELEMENT));
}

/** The same memory as a Buffer, for its native text and search methods. */
export function asBuffer(array: NumberArray): Buffer {
  return Buffer.from(array.buffer, array.byteOffset, array.byteLength);
}
