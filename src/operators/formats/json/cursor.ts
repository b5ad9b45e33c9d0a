import {
  BACKSLASH,
  COLON,
  COMMA,
  CR,
  LF,
  LOWER_CASE,
  MINUS,
  PLUS,
  POINT,
  QUOTE,
  SPACE,
  TAB,
  ZERO,
} from '../text/ascii.js';
import { hasBytes } from '../text/cells.js';
import { TextFault, quotedLine } from '../text/fault.js';
import type { TextWindow } from '../text/window.js';

export const OPEN_LIST = 91;
export const CLOSE_LIST = 93;
export const OPEN_OBJECT = 123;
export const CLOSE_OBJECT = 125;

export const MOST_DEPTH = 128;

const LETTER_E = 101;
const LETTER_U = 117;
const ESCAPES = new Map([...'"\\/bfnrt'].map((letter, at) => [letter.charCodeAt(0), '"\\/\b\f\n\r\t'.charCodeAt(at)]));

/** `nonFinite` is NaN or Infinity. They are not JSON, but Python writes them. */
export type Scalar = 'string' | 'whole' | 'fraction' | 'boolean' | 'nonFinite' | 'null';

const WORDS: readonly { readonly text: Buffer; readonly kind: Scalar }[] = [
  { text: Buffer.from('null'), kind: 'null' },
  { text: Buffer.from('true'), kind: 'boolean' },
  { text: Buffer.from('false'), kind: 'boolean' },
  { text: Buffer.from('NaN'), kind: 'nonFinite' },
  { text: Buffer.from('Infinity'), kind: 'nonFinite' },
  { text: Buffer.from('-Infinity'), kind: 'nonFinite' },
];

export function isSpace(byte: number): boolean {
  return byte === SPACE || byte === LF || byte === CR || byte === TAB;
}

/** Reads the tokens of a window, checking their syntax. It makes no values: a token is a range of bytes. */
export class Cursor {
  bytes: Buffer;
  position = 0;
  /** The last scalar or key, without its quotes. */
  start = 0;
  end = 0;
  private hasEscapes = false;
  private limit = 0;

  constructor(private readonly window: TextWindow) {
    this.bytes = window.bytes;
  }

  /** The offset in the text of `bytes[0]`. */
  get base(): number {
    return this.window.base;
  }

  moveTo(position: number): void {
    this.bytes = this.window.bytes;
    this.limit = this.window.end;
    this.position = position;
  }

  /** Moves to the next token and gives its first byte. */
  peek(): number {
    const { bytes, limit } = this;
    let index = this.position;
    while (index < limit && bytes[index] <= SPACE && isSpace(bytes[index])) index++;
    this.position = index;
    return bytes[index];
  }

  /** Enters the object or list here. False if it is empty, and so already left. */
  enter(close: number): boolean {
    this.position++;
    if (this.peek() !== close) return true;
    this.position++;
    return false;
  }

  /** After a member: true past a comma, false past `close`. */
  hasMore(close: number): boolean {
    const byte = this.peek();
    if (byte !== COMMA && byte !== close) throw this.unexpected(`',' or '${String.fromCharCode(close)}'`);
    this.position++;
    return byte === COMMA;
  }

  /** Takes a key and its colon. */
  key(): void {
    if (this.peek() !== QUOTE) throw this.unexpected('a key in double quotes');
    this.string();
    if (this.peek() !== COLON) throw this.unexpected("':'");
    this.position++;
  }

  scalar(): Scalar {
    const byte = this.peek();
    if (byte === QUOTE) {
      this.string();
      return 'string';
    }
    const { bytes, position } = this;
    this.start = position;
    if ((bytes[byte === MINUS ? position + 1 : position] - ZERO) >>> 0 <= 9) return this.number();
    for (const { text, kind } of WORDS) {
      if (!hasBytes(bytes, position, position + text.length, text)) continue;
      this.end = this.position = position + text.length;
      return kind;
    }
    throw this.unexpected('a value');
  }

  /** Passes over a value of any kind, and leaves its text as it was. */
  skip(): void {
    const byte = this.peek();
    if (byte !== OPEN_OBJECT && byte !== OPEN_LIST) return void this.scalar();
    const close = byte === OPEN_OBJECT ? CLOSE_OBJECT : CLOSE_LIST;
    for (let more = this.enter(close); more; more = this.hasMore(close)) {
      if (byte === OPEN_OBJECT) this.key();
      this.skip();
    }
  }

  /** Rewrites the last string as its plain bytes, which are never more. Half a surrogate pair becomes U+FFFD. */
  unescape(): void {
    if (!this.hasEscapes) return;
    this.hasEscapes = false;
    const { bytes, end } = this;
    let target = this.start;
    for (let index = target; index < end;) {
      if (bytes[index] !== BACKSLASH) bytes[target++] = bytes[index++];
      else if (bytes[index + 1] !== LETTER_U) {
        bytes[target++] = ESCAPES.get(bytes[index + 1])!;
        index += 2;
      } else {
        let units = '';
        for (; bytes[index] === BACKSLASH && bytes[index + 1] === LETTER_U; index += 6) {
          units += String.fromCharCode(this.hexAt(index + 2));
        }
        target += bytes.write(units, target);
      }
    }
    this.end = target;
  }

  text(): string {
    return this.bytes.toString('utf8', this.start, this.end);
  }

  unexpected(expected: string): TextFault {
    const { bytes, position, limit, base } = this;
    const isCutOff = position >= limit;
    // Where a line stops short, the fault is in that line and not at the start of the next record.
    let at = position;
    if (isCutOff || bytes[position] === OPEN_OBJECT) while (at > 0 && isSpace(bytes[at - 1])) at--;
    const found = isCutOff ? 'the record is cut off' : `found ${quotedLine(bytes, position, limit)}`;
    return new TextFault(base + at, `not valid JSON: expected ${expected}, but ${found}.`);
  }

  private string(): void {
    const { bytes } = this;
    let index = (this.start = this.position + 1);
    this.hasEscapes = false;
    for (let byte = bytes[index]; byte !== QUOTE; byte = bytes[++index]) {
      if (byte >= SPACE && byte !== BACKSLASH) continue;
      this.position = index;
      if (byte === LF || byte === CR) {
        throw new TextFault(this.base + index, 'not valid JSON: the line ends inside a string. It may be cut off.');
      }
      if (byte !== BACKSLASH) throw this.unexpected('an escape for a control character');
      const letter = bytes[++index];
      if (letter === LETTER_U ? this.hexAt(index + 1) < 0 : !ESCAPES.has(letter))
        throw this.unexpected('a valid escape');
      this.hasEscapes = true;
    }
    this.end = index;
    this.position = index + 1;
  }

  /** The value of four hexadecimal digits, or -1. */
  private hexAt(start: number): number {
    const digits = this.bytes.toString('latin1', start, start + 4);
    return /^[\da-f]{4}$/i.test(digits) ? parseInt(digits, 16) : -1;
  }

  private number(): Scalar {
    const { bytes } = this;
    const first = bytes[this.start] === MINUS ? this.start + 1 : this.start;
    const wholeEnd = this.digitsEnd(first);
    if (bytes[first] === ZERO && wholeEnd > first + 1) throw this.unexpected('a number without leading zeros');
    let index = wholeEnd;
    if (bytes[index] === POINT) index = this.digitsEnd(index + 1);
    if ((bytes[index] | LOWER_CASE) === LETTER_E) {
      index = this.digitsEnd(bytes[index + 1] === PLUS || bytes[index + 1] === MINUS ? index + 2 : index + 1);
    }
    this.end = this.position = index;
    return index === wholeEnd ? 'whole' : 'fraction';
  }

  private digitsEnd(start: number): number {
    let index = start;
    while ((this.bytes[index] - ZERO) >>> 0 <= 9) index++;
    if (index === start) throw this.unexpected('a complete number');
    return index;
  }
}
