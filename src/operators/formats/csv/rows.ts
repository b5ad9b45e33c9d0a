import { NULL_END, hasBytes, type Cells } from '../text/cells.js';
import { TextFault, quotedLine } from '../text/fault.js';
import type { TextWindow } from '../text/window.js';
import type { CsvLayout } from './layout.js';
import type { CsvReadOptions } from './options.js';
import { Tokenizer } from './tokenizer.js';

/** Keeps a batch of a very wide file small. */
const MOST_BATCH_CELLS = 2 ** 18;

/** Takes a file's data rows from a window, a batch at a time, and holds each to the header's width. */
export class RowReader {
  /** The offset in the text of the last row taken. */
  lastRowOffset = 0;
  private count = 0;
  private readonly tokenizer: Tokenizer;
  private readonly nullValues: readonly Buffer[];

  constructor(
    private readonly window: TextWindow,
    private readonly layout: CsvLayout,
    private readonly options: CsvReadOptions,
    batchRows: number,
  ) {
    const width = layout.names.length;
    const cells = Math.min(MOST_BATCH_CELLS, window.bytes.length);
    this.tokenizer = new Tokenizer(layout.dialect, width, Math.min(batchRows, Math.ceil(cells / width)));
    this.nullValues = (options.nullValues ?? []).map((text) => Buffer.from(text));
  }

  /** Takes the next batch and gives its length, which is 0 where the window has to advance. */
  next(): number {
    const { tokenizer, window } = this;
    const { keepsBlankRows, leastFields } = this.layout;
    let count = 0;
    let lastStart = 0;
    for (let start = window.position; count < tokenizer.capacity; start = window.position) {
      if (!tokenizer.readRecord(window, count)) break;
      const { fields, filled, width } = tokenizer;
      if (filled === 0 && (!keepsBlankRows || fields < leastFields)) continue;
      if (fields !== width) {
        if (filled > width || (fields < leastFields && !this.options.padShortRows)) throw this.wrongWidth(start);
        tokenizer.bounds.fill(NULL_END, 2 * (width * count + fields), 2 * width * (count + 1));
      }
      lastStart = start;
      count++;
    }
    if (count > 0) this.lastRowOffset = window.base + lastStart;
    return (this.count = count);
  }

  /** One column of the batch. */
  cells(field: number): Cells {
    const cells = this.tokenizer.cells(this.window, field, this.count);
    const { bytes, bounds, first, stride, count } = cells;
    for (const nullValue of this.nullValues) {
      for (let row = 0, slot = first; row < count; row++, slot += stride) {
        if (hasBytes(bytes, bounds[slot], bounds[slot + 1], nullValue)) bounds[slot + 1] = NULL_END;
      }
    }
    return cells;
  }

  private wrongWidth(start: number): TextFault {
    const { fields, width } = this.tokenizer;
    const { bytes, base, end } = this.window;
    const fix =
      fields < width
        ? 'The file may be cut off; to fill short rows with nulls, set { padShortRows: true }.'
        : "A value that holds the delimiter needs quotes. If the delimiter or the header's line is wrong, set 'delimiter' or 'skipRows'.";
    const found = `${fields} ${fields === 1 ? 'field' : 'fields'}`;
    const message = `the row has ${found} where ${this.layout.leastFields} are expected: ${quotedLine(bytes, start, end)}. ${fix}`;
    return new TextFault(base + start, message);
  }
}
