import { isUtf8 } from 'node:buffer';
import { LF } from './ascii.js';
import { EncodingFault, MOST_RECORD_BYTES, TextFault } from './fault.js';
import { openSource, type ByteSource, type TextFile } from './source.js';

const WINDOW_BYTES = 2 ** 20;
const LEAST_WINDOW_BYTES = 4096;

/** Offsets in a file's text. `end` is Infinity for the rest of it. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

/** Where the last character starts, if it may be incomplete. */
function wholeCharactersEnd(bytes: Buffer, start: number, end: number): number {
  for (let index = end - 1; index >= Math.max(start, end - 4) && bytes[index] >= 0x80; index--) {
    if (bytes[index] >= 0xc0) return index;
  }
  return end;
}

function firstInvalid(text: Buffer): number {
  const repaired = Buffer.from(text.toString());
  const index = text.findIndex((byte, position) => byte !== repaired[position]);
  return index < 0 ? text.length : index;
}

/** Room for `size` bytes and a line feed, with slack behind so that a word can be read at any of them. */
export function textBuffer(size: number): Buffer {
  return Buffer.allocUnsafeSlow(size + 4).subarray(0, size + 1);
}

/** Slides over a range of text, as checked UTF-8. A parser takes whole records from `position`, then asks for more. */
export class TextWindow {
  /** `bytes[end]` is always a line feed, so that scanning loops need no other bound. */
  bytes: Buffer;
  position = 0;
  end = 0;
  /** The offset in the text of `bytes[0]`. */
  base: number;
  /** Whether the range ends at `end`. */
  isLast = false;
  private checked = 0;
  private readonly source: ByteSource;

  constructor(
    file: TextFile,
    private readonly range: TextRange,
    size = WINDOW_BYTES,
  ) {
    const likely = Math.min(range.end - range.start, file.gzip ? 8 * file.bytes : file.bytes) + 1;
    this.bytes = textBuffer(Math.min(size, Math.max(likely, LEAST_WINDOW_BYTES)));
    this.base = range.start;
    this.source = openSource(file, range.start);
  }

  /** The offset in the text of `position`. */
  get offset(): number {
    return this.base + this.position;
  }

  /** Drops what lies before `position` and reads on, growing if that frees nothing. False once there is no more. */
  async advance(): Promise<boolean> {
    if (this.isLast) return false;
    const kept = this.end - this.position;
    const target = kept === this.bytes.length - 1 ? this.grown() : this.bytes;
    this.bytes.copy(target, 0, this.position, this.end);
    this.bytes = target;
    this.base += this.position;
    this.checked = Math.max(0, this.checked - this.position);
    this.position = 0;
    const room = target.length - 1 - kept;
    const count = await this.source.read(
      target.subarray(kept, kept + Math.min(room, this.range.end - this.base - kept)),
    );
    this.end = kept + count;
    this.isLast = count < room;
    target[this.end] = LF;
    this.checkEncoding();
    return true;
  }

  async close(): Promise<void> {
    await this.source.close();
  }

  private grown(): Buffer {
    if (this.end >= MOST_RECORD_BYTES) {
      const message = `the row here is longer than the limit of ${MOST_RECORD_BYTES / 2 ** 20} MiB. Is a quote or bracket left open?`;
      throw new TextFault(this.offset, message, 'LIMIT_EXCEEDED');
    }
    return textBuffer(Math.min(4 * this.end, MOST_RECORD_BYTES));
  }

  private checkEncoding(): void {
    const end = this.isLast ? this.end : wholeCharactersEnd(this.bytes, this.checked, this.end);
    const fresh = this.bytes.subarray(this.checked, end);
    if (!isUtf8(fresh)) throw new EncodingFault(this.base + this.checked + firstInvalid(fresh));
    this.checked = end;
  }
}
