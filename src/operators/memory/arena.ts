import type { Allocator, ArrayClass, NumberArray } from './allocator.js';
import { PAGE_BYTES, claimSlab, releaseSlab, type Budget, type Slab } from './pool.js';

const SHARED_SLAB_BYTES = 4 * PAGE_BYTES;

/** Pool memory with one lifetime. Small arrays share slabs; a large one has its own, and can be freed early. */
export class Arena implements Allocator {
  private slabs: Slab[] = [];
  private open: Slab | undefined;
  private openUsed = 0;
  private held = 0;

  constructor(
    private readonly holder: number,
    private readonly budget: Budget,
  ) {}

  /** Bytes held from the pool. */
  get bytes(): number {
    return this.held;
  }

  array<T extends NumberArray>(type: ArrayClass<T>, length: number): T {
    const bytes = Math.ceil((length * type.BYTES_PER_ELEMENT) / 8) * 8;
    if (bytes >= PAGE_BYTES) {
      const slab = this.claim(bytes);
      return new type(slab.buffer, slab.offset, length);
    }
    if (!this.open || this.openUsed + bytes > this.open.bytes) {
      this.open = this.claim(this.open ? SHARED_SLAB_BYTES : PAGE_BYTES);
      this.openUsed = 0;
    }
    const offset = this.open.offset + this.openUsed;
    this.openUsed += bytes;
    return new type(this.open.buffer, offset, length);
  }

  /** Gives back a whole array from `array`, if it has a slab of its own. */
  free(array: NumberArray): void {
    if (array.byteLength < PAGE_BYTES) return;
    const index = this.slabs.findLastIndex((slab) => slab.offset === array.byteOffset && slab.buffer === array.buffer);
    if (index < 0) return;
    const [slab] = this.slabs.splice(index, 1);
    this.held -= slab.bytes;
    releaseSlab(slab, this.budget);
  }

  /** `array` if it has `length` elements, else a copy with room to spare, in which case `array` is freed. */
  grow<T extends NumberArray>(array: T, length: number): T {
    if (length <= array.length) return array;
    const grown = this.array(array.constructor as ArrayClass<T>, Math.max(length, array.length * 2));
    grown.set(array);
    this.free(array);
    return grown;
  }

  /** Gives everything back. The arena can be used again; the arrays that it gave cannot. */
  reset(): void {
    for (const slab of this.slabs) releaseSlab(slab, this.budget);
    this.slabs = [];
    this.open = undefined;
    this.held = 0;
  }

  private claim(bytes: number): Slab {
    const slab = claimSlab(bytes, this.holder, this.budget);
    this.slabs.push(slab);
    this.held += slab.bytes;
    return slab;
  }
}
