import { viewOf } from '../../../vectors/copy-loops.js';
import { damaged } from '../../binary/failure.js';

/** A position in a part of a page. `bytes` goes on for at least SLACK past `end`. */
export class Cursor {
  readonly view: DataView;

  constructor(
    readonly bytes: Uint8Array,
    public at: number,
    readonly end: number,
  ) {
    this.view = viewOf(bytes);
  }

  /** Passes over `length` bytes, and gives their position. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.end - this.at)) throw damaged('a page ends before its values do');
    this.at += length;
    return this.at - length;
  }

  take(length: number): Uint8Array {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  /** The next `length` bytes, as a cursor of their own. */
  split(length: number): Cursor {
    return new Cursor(this.bytes, this.skip(length), this.at);
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  uint32(): number {
    return this.view.getUint32(this.skip(4), true);
  }

  /** An unsigned variable-length number of up to 32 bits. */
  varint(): number {
    let value = 0;
    for (let shift = 0; shift < 35; shift += 7) {
      const byte = this.byte();
      value |= (byte & 127) << shift;
      if (byte < 128) return value >>> 0;
    }
    throw damaged('a page has a number that is too long');
  }
}
