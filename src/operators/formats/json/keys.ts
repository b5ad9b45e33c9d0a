import { hasBytes } from '../text/cells.js';
import { TextFault, quoted } from '../text/fault.js';
import type { Cursor } from './cursor.js';

/** The keys of a kind of object. Objects mostly repeat one order, so what followed the last key before is tried first. */
export class KeyIndex {
  readonly names: string[] = [];
  private readonly encoded: Buffer[] = [];
  private readonly positions = new Map<string, number>();
  private readonly successors: number[] = [];
  private last = 0;

  add(name: string): number {
    this.positions.set(name, this.names.length);
    this.encoded.push(Buffer.from(name));
    this.successors.push(0);
    return this.names.push(name) - 1;
  }

  positionOf(name: string): number {
    return this.positions.get(name) ?? -1;
  }

  /** Takes the cursor's next key, and gives its position or -1. */
  take(cursor: Cursor): number {
    cursor.key();
    cursor.unescape();
    if (this.names.length === 0) return -1;
    const likely = this.successors[this.last];
    if (hasBytes(cursor.bytes, cursor.start, cursor.end, this.encoded[likely])) return (this.last = likely);
    const position = this.positionOf(cursor.text());
    if (position >= 0) this.last = this.successors[this.last] = position;
    return position;
  }
}

/** For the key just taken. To keep either value would drop the other. */
export function repeatedKey(cursor: Cursor): TextFault {
  return new TextFault(cursor.base + cursor.start, `an object has the key ${quoted(cursor.text())} twice.`);
}
