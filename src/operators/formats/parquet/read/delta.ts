import { damaged } from '../../binary/failure.js';
import { Cursor } from './cursor.js';
import { bitsAt } from './hybrid.js';

/** Decodes DELTA_BINARY_PACKED integers, in wrapping 64-bit arithmetic on pairs of words. */
export class DeltaDecoder {
  private readonly miniblocks: number;
  private readonly miniblockValues: number;
  private readonly count: number;
  private given = 0;
  /** The last value and the block's least delta, each as a low and a high word. */
  private readonly value = new Int32Array(2);
  private readonly leastDelta = new Int32Array(2);
  private nextWidthAt = 0;
  private miniblocksLeft = 0;
  private valuesLeft = 0;
  private width = 0;
  private start = 0;
  private bit = 0;

  constructor(private readonly input: Cursor) {
    const blockValues = input.varint();
    this.miniblocks = input.varint();
    this.miniblockValues = blockValues / this.miniblocks;
    if (!(this.miniblockValues > 0 && this.miniblockValues % 8 === 0))
      throw damaged('a page has an invalid block size');
    this.count = input.varint();
    this.readSigned(this.value);
  }

  /** A decoder for the integers at the cursor, which moves on to what follows them. */
  static splitFrom(input: Cursor): DeltaDecoder {
    const decoder = new DeltaDecoder(new Cursor(input.bytes, input.at, input.end));
    const skipper = new DeltaDecoder(input);
    for (let left = skipper.count - 1; left > 0; left -= skipper.miniblockValues) skipper.nextMiniblock(left);
    return decoder;
  }

  /** Fills `out` with values of one or two words. */
  read(out: Int32Array, words: number): Int32Array {
    if (this.given + out.length / words > this.count) throw damaged('a page ends before its values do');
    const { view } = this.input;
    let [low, high] = this.value;
    for (let i = 0; i < out.length; i += words, this.given++) {
      if (this.given > 0) {
        if (this.valuesLeft === 0) this.nextMiniblock(this.count - this.given);
        const { start, bit, width, leastDelta } = this;
        const sum = (low >>> 0) + (leastDelta[0] >>> 0) + (bitsAt(view, start, bit, width) >>> 0);
        const upper = width > 32 ? bitsAt(view, start + 4, bit, width - 32) : 0;
        low = sum | 0;
        high = (high + leastDelta[1] + upper + Math.floor(sum / 2 ** 32)) | 0;
        this.bit += width;
        this.valuesLeft--;
      }
      out[i] = low;
      if (words === 2) out[i + 1] = high;
    }
    this.value.set([low, high]);
    return out;
  }

  private nextMiniblock(valuesToCome: number): void {
    const { input } = this;
    if (this.miniblocksLeft === 0) {
      this.readSigned(this.leastDelta);
      this.nextWidthAt = input.skip(this.miniblocks);
      this.miniblocksLeft = this.miniblocks;
    }
    this.miniblocksLeft--;
    this.width = input.bytes[this.nextWidthAt++];
    if (this.width > 64) throw damaged(`a page has values of ${this.width} bits`);
    // The last miniblock of a page may lack its padding.
    const whole = (this.miniblockValues * this.width) / 8;
    const needed = Math.ceil((valuesToCome * this.width) / 8);
    this.start = input.skip(Math.min(whole, Math.max(needed, input.end - input.at)));
    this.bit = 0;
    this.valuesLeft = this.miniblockValues;
  }

  private readSigned(into: Int32Array): void {
    let low = 0;
    let high = 0;
    for (let shift = 0, byte = 128; byte >= 128; shift += 7) {
      if (shift > 63) throw damaged('a page has a number that is too long');
      byte = this.input.byte();
      const bits = byte & 127;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
    }
    const sign = -(low & 1);
    into[0] = ((low >>> 1) | (high << 31)) ^ sign;
    into[1] = (high >>> 1) ^ sign;
  }
}
