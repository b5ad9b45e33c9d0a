import { CR, LF, SPACE, TAB } from '../text/ascii.js';
import { NULL_END, type Cells } from '../text/cells.js';
import { TextFault, quotedLine } from '../text/fault.js';
import type { TextWindow } from '../text/window.js';

/** Stands in for a character that a dialect does not have. */
export const NONE = -1;

/** Its characters are bytes. */
export interface Dialect {
  readonly delimiter: number;
  readonly quote: number;
  readonly escape: number;
  readonly trim: boolean;
}

/** The part of a window that the tokenizer uses. */
export type Text = Pick<TextWindow, 'bytes' | 'position' | 'end' | 'base' | 'isLast'>;

export function isPadding(byte: number, delimiter: number): boolean {
  return (byte === SPACE || byte === TAB) && byte !== delimiter;
}

const EACH_BYTE = 0x01010101;
const PAST_CR = (CR + 1) * EACH_BYTE;
const HIGH_BITS = 0x80808080 | 0;

/** The next delimiter or control character up to CR, looking at four bytes a step. */
function nextStop(words: DataView, index: number, delimiters: number): number {
  for (; ; index += 4) {
    const word = words.getInt32(index, true);
    const others = word ^ delimiters;
    // Subtraction sets the high bit of the first byte that is too small for it.
    const stops = (((others - EACH_BYTE) & ~others) | ((word - PAST_CR) & ~word)) & HIGH_BITS;
    if (stops !== 0) return index + ((31 - Math.clz32(stops & (0 - stops))) >>> 3);
  }
}

/** Finds where fields start and end. It copies nothing: quoted text is unescaped where it lies. */
export class Tokenizer {
  /** The start and end of each field, `width` fields a row. */
  readonly bounds: Int32Array;
  /** How many fields the last record had, and how many up to its last that is not null. */
  fields = 0;
  filled = 0;
  private viewed: Buffer | undefined;
  private words: DataView = new DataView(new ArrayBuffer(0));

  constructor(
    private readonly dialect: Dialect,
    readonly width: number,
    readonly capacity: number,
  ) {
    this.bounds = new Int32Array(2 * width * capacity);
  }

  /** Takes the record at the text's position, keeping its first `width` fields as `row`. False if no whole one is there. */
  readRecord(text: Text, row: number): boolean {
    const { bytes, end: textEnd } = text;
    if (bytes !== this.viewed) this.words = new DataView((this.viewed = bytes).buffer);
    const { bounds, width, words } = this;
    const { delimiter, quote, escape, trim } = this.dialect;
    const delimiters = Math.imul(delimiter, EACH_BYTE);
    let index = text.position;
    if (index >= textEnd) return false;
    let slot = 2 * width * row;
    let fields = 0;
    let filled = 0;
    let hasEscapes = false;
    let byte: number;
    do {
      let start = index;
      let end: number;
      byte = bytes[index];
      if (byte <= SPACE) {
        while (isPadding(byte, delimiter)) byte = bytes[++index];
        if (trim) start = index;
      }
      if (byte === quote) {
        start = ++index;
        for (; ; index += 2) {
          while (index < textEnd && (byte = bytes[index]) !== quote && byte !== escape) index++;
          if (index >= textEnd) return this.unclosed(text, start - 1);
          if (byte === quote && bytes[index + 1] !== quote) break;
          hasEscapes = true;
        }
        end = index;
        do byte = bytes[++index];
        while (isPadding(byte, delimiter));
        if (byte !== delimiter && byte !== LF && byte !== CR) throw this.textAfterQuote(text, start - 1);
      } else {
        for (; ; index++) {
          index = nextStop(words, index, delimiters);
          byte = bytes[index];
          if (byte === delimiter || byte === LF || byte === CR) break;
        }
        end = index;
        if (trim) while (end > start && bytes[end - 1] <= SPACE && isPadding(bytes[end - 1], delimiter)) end--;
        if (end === start) end = NULL_END;
      }
      if (fields++ < width) {
        bounds[slot++] = start;
        bounds[slot++] = end;
      }
      if (end !== NULL_END) filled = fields;
      index++;
    } while (byte === delimiter);
    // A carriage return at the very end may yet be followed by a line feed.
    if (byte === CR && bytes[index] === LF) index++;
    if (index > textEnd && !text.isLast) return false;
    if (hasEscapes) this.unescape(bytes, 2 * width * row, slot);
    text.position = Math.min(index, textEnd);
    this.fields = fields;
    this.filled = filled;
    return true;
  }

  /** The last record's fields, where it was read as row 0. */
  texts({ bytes }: Text): string[] {
    return Array.from({ length: Math.min(this.fields, this.width) }, (_, field) =>
      bytes.toString('utf8', this.bounds[2 * field], Math.max(0, this.bounds[2 * field + 1])),
    );
  }

  isQuoted({ bytes }: Text, field: number): boolean {
    const start = this.bounds[2 * field];
    return start > 0 && bytes[start - 1] === this.dialect.quote;
  }

  cells({ bytes, base }: Text, field: number, count: number): Cells {
    return { bytes, base, bounds: this.bounds, first: 2 * field, stride: 2 * this.width, count };
  }

  private unescape(bytes: Buffer, firstSlot: number, endSlot: number): void {
    const { quote, escape } = this.dialect;
    for (let slot = firstSlot; slot < endSlot; slot += 2) {
      let target = this.bounds[slot];
      if (target === 0 || bytes[target - 1] !== quote) continue;
      for (let index = target; index < this.bounds[slot + 1]; index++) {
        const next = bytes[index + 1];
        if (bytes[index] === quote || (bytes[index] === escape && (next === quote || next === escape))) index++;
        bytes[target++] = bytes[index];
      }
      this.bounds[slot + 1] = target;
    }
  }

  private unclosed(text: Text, opening: number): false {
    if (!text.isLast) return false;
    const message = `the quote that opens ${quotedLine(text.bytes, opening, text.end)} is never closed. The file may be cut off; if quotes are ordinary text in it, set { quote: '' }.`;
    throw new TextFault(text.base + opening, message);
  }

  private textAfterQuote(text: Text, opening: number): TextFault {
    const message = `text follows the closing quote in ${quotedLine(text.bytes, opening, text.end)}. If the file writes a quote as \\", set { escape: '\\\\' }; if quotes are ordinary text in it, set { quote: '' }.`;
    return new TextFault(text.base + opening, message);
  }
}
