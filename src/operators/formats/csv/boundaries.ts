import { CR, LF } from '../text/ascii.js';
import { MOST_RECORD_BYTES } from '../text/fault.js';
import { readRange, type TextFile } from '../text/source.js';
import { NONE, isPadding, type Dialect } from './tokenizer.js';

/*
 * Finds where a row starts in the middle of a file. A line break ends a row only outside quotes, so this follows the
 * quotes from a place whose state is certain: a nearby quote that shows it, or else an earlier row's start.
 */

const NEARBY_BYTES = 16 * 1024;
const BLOCK_BYTES = 512 * 1024;

type State = 'fieldStart' | 'unquoted' | 'quoted' | 'afterQuote';

function step(state: State, byte: number, { delimiter, quote }: Dialect): State {
  if (state === 'quoted') return byte === quote ? 'afterQuote' : state;
  if (byte === delimiter || byte === LF || byte === CR) return 'fieldStart';
  if (byte === quote) return state === 'unquoted' ? state : 'quoted';
  return state === 'fieldStart' && isPadding(byte, delimiter) ? state : 'unquoted';
}

function stateAfter(state: State, block: Buffer, dialect: Dialect): State {
  let index = 0;
  if (state !== 'afterQuote' && (dialect.quote === NONE || !block.includes(dialect.quote))) {
    if (state === 'quoted') return state;
    index = Math.max(0, block.lastIndexOf(LF));
  }
  for (; index < block.length; index++) state = step(state, block[index], dialect);
  return state;
}

/**
 * A position in `block` that is outside quotes, or -1. A lone quote straight after ordinary text cannot open a field:
 * it closes one, or is itself text in an unquoted one.
 */
function outsideQuotes(block: Buffer, dialect: Dialect): number {
  for (let index = block.length - 2; index > 0; index--) {
    if (block[index] !== dialect.quote || block[index + 1] === dialect.quote) continue;
    if (step('fieldStart', block[index - 1], dialect) === 'unquoted') return index + 1;
  }
  return -1;
}

/** Whether rows can be found without reading from the top. After a backslash, no quote is certain. */
export function canSplit(dialect: Dialect): boolean {
  return dialect.escape === NONE;
}

export class RowFinder {
  private block: Buffer | undefined;

  constructor(
    private readonly file: TextFile,
    private readonly dialect: Dialect,
  ) {}

  /** The first start of a row after `target`, or the file's end. `known` is the start of some row before it. */
  after(target: number, known: number): number {
    const nearby = Math.max(known, target - NEARBY_BYTES);
    const outside = outsideQuotes(this.read(nearby, target), this.dialect);
    let state: State = outside < 0 ? 'fieldStart' : 'unquoted';
    for (let offset = outside < 0 ? known : nearby + outside; offset < target; offset += BLOCK_BYTES) {
      state = stateAfter(state, this.read(offset, target), this.dialect);
    }
    let previous = 0;
    // A row longer than the limit is left for its reader to refuse.
    const last = Math.min(this.file.bytes, target + MOST_RECORD_BYTES);
    for (let offset = target; offset < last; offset += NEARBY_BYTES) {
      const block = this.read(offset, offset + NEARBY_BYTES);
      for (let index = 0; index < block.length; index++) {
        const byte = block[index];
        if (state !== 'quoted' && (previous === LF || (previous === CR && byte !== LF))) return offset + index;
        state = step(state, byte, this.dialect);
        previous = byte;
      }
    }
    return this.file.bytes;
  }

  /** As `after`, without a known row to read from: text with no quote nearby is presumed to be outside quotes. */
  likelyAfter(target: number, firstRow: number): number {
    return this.after(target, Math.max(firstRow, target - NEARBY_BYTES));
  }

  private read(start: number, end: number): Buffer {
    this.block ??= Buffer.allocUnsafeSlow(BLOCK_BYTES);
    return this.block.subarray(0, readRange(this.file, start, this.block.subarray(0, end - start)));
  }
}
