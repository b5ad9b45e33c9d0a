import { BACKSLASH, COMMA, LF, QUOTE, SPACE } from '../text/ascii.js';
import { MOST_RECORD_BYTES, TextFault } from '../text/fault.js';
import { readRange, type TextFile } from '../text/source.js';
import type { TextWindow } from '../text/window.js';
import { CLOSE_LIST, CLOSE_OBJECT, Cursor, MOST_DEPTH, OPEN_LIST, OPEN_OBJECT, isSpace } from './cursor.js';

const SEARCH_BYTES = 16 * 1024;

/** Where the reader is among the records: outside any top-level list, or at a point inside one. */
type Place = 'outside' | 'listStart' | 'afterRecord' | 'afterComma';

const EXPECTED: Record<Place, string> = {
  outside: 'an object for each row, or a list of them',
  listStart: "an object for each row, or ']'",
  afterRecord: "',' or ']'",
  afterComma: 'an object for the next row',
};

/** Steps through the records of a window: objects one after another, or inside top-level lists. */
export class RecordReader {
  readonly cursor: Cursor;
  private place: Place = 'outside';

  constructor(private readonly window: TextWindow) {
    this.cursor = new Cursor(window);
  }

  /** Puts the cursor on the next record, which the caller must read. False where the window has to advance. */
  next(): boolean {
    const { cursor, window } = this;
    for (; ; window.position++) {
      cursor.moveTo(window.position);
      const byte = cursor.peek();
      const { place } = this;
      if (cursor.position === window.end && window.isLast && place !== 'outside')
        throw cursor.unexpected(EXPECTED[place]);
      window.position = cursor.position;
      if (window.position === window.end) return false;
      if (byte === OPEN_OBJECT && place !== 'afterRecord') return this.takeRecord();
      if (byte === OPEN_LIST && place === 'outside') this.place = 'listStart';
      else if (byte === COMMA && place === 'afterRecord') this.place = 'afterComma';
      else if (byte === CLOSE_LIST && (place === 'listStart' || place === 'afterRecord')) this.place = 'outside';
      else throw cursor.unexpected(EXPECTED[place]);
    }
  }

  private takeRecord(): boolean {
    const end = this.recordEnd();
    if (end < 0) {
      // The record never closes, so reading it fails, at the place where it goes wrong.
      if (this.window.isLast) this.cursor.skip();
      return false;
    }
    this.window.position = end;
    if (this.place !== 'outside') this.place = 'afterRecord';
    return true;
  }

  /** The end of the record by its brackets alone, or -1. Knowing it, a reader never has to undo half a row. */
  private recordEnd(): number {
    const { bytes, position, end, base } = this.window;
    let depth = 0;
    let isTooDeep = false;
    for (let index = position; index < end && !isTooDeep; index++) {
      let byte = bytes[index];
      if (byte === QUOTE) {
        do {
          byte = bytes[++index];
          if (byte === BACKSLASH) index++;
        } while (byte !== QUOTE && byte >= SPACE && index < end);
        if (byte < SPACE && index < end) this.cursor.skip();
      } else if (byte === OPEN_OBJECT || byte === OPEN_LIST) isTooDeep = ++depth > MOST_DEPTH;
      else if ((byte === CLOSE_OBJECT || byte === CLOSE_LIST) && --depth === 0) return index + 1;
    }
    if (!isTooDeep) return -1;
    throw new TextFault(base + position, `the record nests deeper than the limit of ${MOST_DEPTH}.`, 'LIMIT_EXCEEDED');
  }
}

/**
 * The first start of a line's record after `target`, or the file's end. No string holds a line break, and inside a value
 * a comma always comes between `}` and `{`, so this is right for indented records too.
 */
export function recordAfter(file: TextFile, target: number): number {
  const block = Buffer.allocUnsafe(SEARCH_BYTES);
  let lastToken = 0;
  let isNewLine = false;
  const last = Math.min(file.bytes, target + MOST_RECORD_BYTES);
  for (let offset = target; offset < last; offset += SEARCH_BYTES) {
    const count = readRange(file, offset, block);
    for (let index = 0; index < count; index++) {
      const byte = block[index];
      if (byte === OPEN_OBJECT && lastToken === CLOSE_OBJECT && isNewLine) return offset + index;
      isNewLine = byte === LF || (isNewLine && isSpace(byte));
      if (!isSpace(byte)) lastToken = byte;
    }
  }
  return file.bytes;
}
