import { asBuffer, type NumberArray } from '../../memory/allocator.js';

/** Readable bytes after the end of a page or buffer, so that loops can load whole words at its edge. */
export const SLACK = 16;

/** Copies to a byte offset of `target`. `set` is slow on shared memory, where `Buffer.fill` is a plain memcpy. */
export function copyBytes(source: NumberArray, target: NumberArray, offset: number): void {
  if (source.byteLength > 0) asBuffer(target).fill(asBuffer(source), offset, offset + source.byteLength);
}

/** Bits that hold every number up to `most`. */
export function bitWidth(most: number): number {
  return 32 - Math.clz32(most);
}
