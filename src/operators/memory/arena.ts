import { grownCopy, type ArrayClass, type GrowingAllocator, type NumberArray } from './allocator.js';
import { PAGE_BYTES, claimSlab, releaseSlab, type Budget, type Slab } from './pool.js';

const SHARED_SLAB_BYTES = 4 * PAGE_BYTES;

const NOTHING = new ArrayBuffer(0);
const MOST_SPARE_SLABS = 24;
const LARGEST_SPARE_BYTES = 8 * PAGE_BYTES;

/** Pool memory with one lifetime. Small arrays share slabs; a large one has its own, and can be freed early. */
export class Arena implements GrowingAllocator {
  private slabs: Slab[] = [];
  private open: Slab | undefined;
  private openUsed = 0;
  private held = 0;

  /** Arenas of one holder can share `spares`: small slabs kept for the next batch, which saves searching the pool. */
  constructor(
    private readonly holder: number,
    private readonly budget: Budget,
    private readonly spares?: Slab[],
  ) {}

  /** Bytes held from the pool. */
  get bytes(): number {
    return this.held;
  }

  array<T extends NumberArray>(type: ArrayClass<T>, length: number): T {
    if (length === 0) return new type(NOTHING, 0, 0);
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
    this.giveBack(slab);
  }

  grow<T extends NumberArray>(array: T, length: number): T {
    if (length <= array.length) return array;
    const grown = grownCopy(this, array, Math.max(length, array.length * 2));
    this.free(array);
    return grown;
  }

  /** Gives everything back. The arena can be used again; the arrays that it gave cannot. */
  reset(): void {
    for (const slab of this.slabs) this.giveBack(slab);
    this.slabs = [];
    this.open = undefined;
    this.held = 0;
  }

  private giveBack(slab: Slab): void {
    const { spares } = this;
    if (!spares || slab.bytes > LARGEST_SPARE_BYTES) return releaseSlab(slab, this.budget);
    if (spares.push(slab) > MOST_SPARE_SLABS) releaseSlab(spares.shift()!, this.budget);
  }

  private claim(bytes: number): Slab {
    const spare = this.spares?.findLastIndex((slab) => slab.bytes >= bytes && slab.bytes < bytes + PAGE_BYTES) ?? -1;
    const slab = spare >= 0 ? this.spares!.splice(spare, 1)[0] : claimSlab(bytes, this.holder, this.budget);
    this.slabs.push(slab);
    this.held += slab.bytes;
    return slab;
  }
}
