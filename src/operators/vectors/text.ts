import { isAscii } from 'node:buffer';
import { asBuffer } from '../memory/allocator.js';
import type { BytesVector } from './vector.js';

/** After this share of its rows has been read one by one, a vector is decoded whole. */
const WHOLE_AFTER_SHARE = 1 / 32;
const MOST_WHOLE_BYTES = 4 * 2 ** 20;

/** Reads a string vector's rows. Cutting one decoded string costs a fifth of decoding each row by itself. */
export class TextReader {
  private readonly buffer: Buffer;
  private readonly offsets: Int32Array;
  private readsLeft: number;
  private whole: string | null = null;

  constructor(vector: BytesVector) {
    this.buffer = asBuffer(vector.bytes);
    this.offsets = vector.offsets;
    this.readsLeft = Math.ceil(vector.length * WHOLE_AFTER_SHARE) + 1;
  }

  at(row: number): string {
    const { offsets, whole } = this;
    if (whole !== null) return whole.substring(offsets[row] - offsets[0], offsets[row + 1] - offsets[0]);
    if (--this.readsLeft === 0) this.decodeWhole();
    return this.buffer.toString('utf8', offsets[row], offsets[row + 1]);
  }

  private decodeWhole(): void {
    const bytes = this.buffer.subarray(this.offsets[0], this.offsets[this.offsets.length - 1]);
    if (bytes.length <= MOST_WHOLE_BYTES && isAscii(bytes)) this.whole = bytes.toString('latin1');
  }
}

/** Writes `text` as UTF-8 and gives its end. There must be room for it; 3 bytes a character are enough. */
export function writeText(text: string, bytes: Uint8Array, start: number): number {
  if (text.length <= 48) {
    let seen = 0;
    for (let i = 0; i < text.length; i++) seen |= bytes[start + i] = text.charCodeAt(i);
    if (seen < 0x80) return start + text.length;
  }
  return start + asBuffer(bytes).write(text, start);
}
