import type { Allocator, ArrayClass, NumberArray } from './allocator.js';

const MOST_CHUNK_BYTES = 16 * 2 ** 20;

/** Ordinary memory in few buffers, for a result that is handed to another thread and then to the user. */
export class ChunkedHeap implements Allocator {
  readonly buffers: ArrayBuffer[] = [];
  private open = new ArrayBuffer(0);
  private used = 0;
  private total = 0;

  array<T extends NumberArray>(type: ArrayClass<T>, length: number): T {
    const bytes = Math.ceil((length * type.BYTES_PER_ELEMENT) / 8) * 8;
    if (this.used + bytes > this.open.byteLength || this.buffers.length === 0) {
      // Chunks grow with the result, so a small one wastes little.
      this.open = new ArrayBuffer(Math.max(bytes, Math.min(MOST_CHUNK_BYTES, this.total >> 1), 256));
      this.buffers.push(this.open);
      this.used = 0;
    }
    const array = new type(this.open, this.used, length);
    this.used += bytes;
    this.total = Math.min(this.total + bytes, 2 * MOST_CHUNK_BYTES);
    return array;
  }
}
