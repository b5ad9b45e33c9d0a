import type { Arena } from '../../../memory/arena.js';
import { viewOf } from '../../../vectors/copy-loops.js';
import { PAGE_DATA_BYTES, checkLimit } from '../../binary/limits.js';
import { SLACK } from '../bytes.js';

/** Byte strings in the PLAIN encoding, each after its length. One is known by the position of its length. */
export class PlainStrings {
  end = 0;
  bytes: Uint8Array;
  view: DataView;

  constructor(private readonly arena: Arena) {
    this.bytes = arena.array(Uint8Array, 256);
    this.view = viewOf(this.bytes);
  }

  /** `limit` is the length of `source`, which is slow to ask a DataView for. */
  push(source: DataView, limit: number, start: number, length: number): void {
    const at = this.end + 4;
    if (at + length + SLACK > this.bytes.length) {
      checkLimit(at + length, PAGE_DATA_BYTES);
      this.bytes = this.arena.grow(this.bytes, at + length + SLACK);
      this.view = viewOf(this.bytes);
    }
    const { view } = this;
    view.setInt32(at - 4, length, true);
    if (start + length + 4 <= limit) {
      for (let k = 0; k < length; k += 4) view.setInt32(at + k, source.getInt32(start + k, true), true);
    } else {
      for (let k = 0; k < length; k++) view.setUint8(at + k, source.getUint8(start + k));
    }
    this.end = at + length;
  }

  compare(a: number, b: number): number {
    const { view } = this;
    const difference = view.getInt32(a, true) - view.getInt32(b, true);
    const shared = view.getInt32(difference < 0 ? a : b, true) + 4;
    let k = 4;
    for (; k + 4 <= shared; k += 4) if (view.getInt32(a + k, true) !== view.getInt32(b + k, true)) break;
    for (; k < shared; k++) {
      const order = view.getUint8(a + k) - view.getUint8(b + k);
      if (order !== 0) return order;
    }
    return difference;
  }

  hash(position: number): number {
    const { view } = this;
    let left = view.getInt32(position, true);
    let hash = left;
    for (let at = position + 4; left > 0; at += 4, left -= 4) {
      const word = view.getInt32(at, true);
      hash = Math.imul(hash ^ (left < 4 ? word << (32 - 8 * left) : word), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    return Math.imul(hash, 0x85ebca6b) >>> 12;
  }

  extremes(): [least: Uint8Array, greatest: Uint8Array] {
    const { view, end } = this;
    let least = 0;
    let greatest = 0;
    for (let at = 0; at < end; at += 4 + view.getInt32(at, true)) {
      if (this.compare(at, greatest) > 0) greatest = at;
      else if (this.compare(at, least) < 0) least = at;
    }
    const copy = (at: number): Uint8Array => this.bytes.slice(at + 4, at + 4 + view.getInt32(at, true));
    return [copy(least), copy(greatest)];
  }
}
