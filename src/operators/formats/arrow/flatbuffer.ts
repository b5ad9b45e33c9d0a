import { expect } from './data.js';

const OUTSIDE = 'its metadata points outside itself';

/**
 * A FlatBuffers table whose every read is checked. The library's own readers take counts and offsets on trust, so that
 * one damaged byte can have them loop until memory runs out.
 */
export class FlatTable {
  private constructor(
    private readonly bytes: Buffer,
    private readonly position: number,
  ) {}

  static root(bytes: Buffer): FlatTable {
    return new FlatTable(bytes, new FlatTable(bytes, 0).follow(0));
  }

  /** A signed integer of `size` bytes. One of 8 bytes is exact up to 2^53. */
  integer(slot: number, size: number, fallback = 0): number {
    const at = this.find(slot);
    return at === 0 ? fallback : this.integerAt(at, size);
  }

  table(slot: number): FlatTable | undefined {
    const at = this.find(slot);
    return at === 0 ? undefined : new FlatTable(this.bytes, this.follow(at));
  }

  text(slot: number): string {
    const { start, count } = this.vector(slot, 1);
    return this.bytes.toString('utf8', start, start + count);
  }

  tables(slot: number): FlatTable[] {
    const { start, count } = this.vector(slot, 4);
    return Array.from({ length: count }, (_, index) => new FlatTable(this.bytes, this.follow(start + 4 * index)));
  }

  /** One 8-byte member, `offset` bytes in, of each of a vector's structs of `stride` bytes. */
  longs(slot: number, stride: number, offset = 0): number[] {
    const { start, count } = this.vector(slot, stride);
    return Array.from({ length: count }, (_, index) => this.integerAt(start + stride * index + offset, 8));
  }

  private integerAt(at: number, size: number): number {
    expect(at >= 0 && at + size <= this.bytes.length, OUTSIDE);
    if (size < 8) return this.bytes.readIntLE(at, size);
    return this.bytes.readInt32LE(at + 4) * 2 ** 32 + this.bytes.readUInt32LE(at);
  }

  private follow(at: number): number {
    const distance = this.integerAt(at, 4);
    expect(distance > 0, OUTSIDE);
    return at + distance;
  }

  /** Where a slot's value is, or 0 where it is left out. */
  private find(slot: number): number {
    const slots = this.position - this.integerAt(this.position, 4);
    const entry = 4 + 2 * slot;
    const distance = entry < this.integerAt(slots, 2) ? this.integerAt(slots + entry, 2) : 0;
    return distance === 0 ? 0 : this.position + distance;
  }

  private vector(slot: number, stride: number): { start: number; count: number } {
    const at = this.find(slot);
    if (at === 0) return { start: 0, count: 0 };
    const start = this.follow(at) + 4;
    const count = this.integerAt(start - 4, 4);
    expect(count >= 0 && start + count * stride <= this.bytes.length, OUTSIDE);
    return { start, count };
  }
}
