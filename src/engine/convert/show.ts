import { heap } from '../../operators/memory/allocator.js';
import { densify } from '../../operators/vectors/gather.js';
import { readValue } from '../../operators/vectors/values.js';
import type { Batch } from '../../operators/vectors/vector.js';
import { isNumeric, type DataType, type Field } from '../../planner/types.js';
import { formatValue } from '../../planner/value-text.js';
import type { Value } from '../../planner/values.js';

export interface ShowTextOptions {
  /** The most rows to show. If the batches hold more, a last line says so. Default all. */
  readonly rows?: number;
  /** The most characters in a cell. Default 20, or more for numbers and times, which are never cut; 0 or false is all. */
  readonly truncate?: number | boolean;
  readonly timeZone?: string;
}

const DEFAULT_TRUNCATE = 20;
const NAMED_ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
/** What would move the cursor, colour the terminal or turn the text round. */
const CONTROL = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const WIDE =
  /[\p{Emoji_Presentation}\ufe0f\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{20000}-\u{3fffd}]/u;
const ASCII = /^[ -~]*$/;

function escaped(text: string): string {
  return text.replace(
    CONTROL,
    (sign) => NAMED_ESCAPES[sign] ?? `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

let segmenter: Intl.Segmenter | undefined;

/** What a reader sees as single characters. */
function characters(text: string): string[] {
  if (ASCII.test(text)) return [...text];
  return Array.from((segmenter ??= new Intl.Segmenter()).segment(text), (part) => part.segment);
}

function widthOf(text: string): number {
  return characters(text).reduce((width, character) => width + (WIDE.test(character) ? 2 : 1), 0);
}

function cut(text: string, most: number): string {
  // No character that people write takes more than 16 code units, so the rest of a long text need not be looked at.
  const start = characters(escaped(text.slice(0, (most + 1) * 16)));
  return start.length > most ? `${start.slice(0, most - 1).join('')}…` : start.join('');
}

function cellText(value: Value, type: DataType, most: number, timeZone: string): string {
  if (value === null) return 'NULL';
  if (type.kind === 'binary') return cut(`0x${Buffer.from(value as Uint8Array).toString('hex')}`, most);
  const text = formatValue(value, type, timeZone);
  return typeof value === 'string' || typeof value === 'object' ? cut(text, most) : text;
}

/** The rows as a table for a terminal, without a last line break. */
export function showText(fields: readonly Field[], batches: readonly Batch[], options: ShowTextOptions = {}): string {
  const { rows: mostRows = Infinity, truncate = true, timeZone = 'UTC' } = options;
  const most = truncate === true ? DEFAULT_TRUNCATE : truncate || Infinity;
  const rows: string[][] = [];
  for (const batch of batches) {
    const { length, columns } = densify(batch, heap);
    for (let row = 0; row < length && rows.length < mostRows; row++) {
      rows.push(fields.map(({ type }, column) => cellText(readValue(columns[column], row), type, most, timeZone)));
    }
  }
  const header = fields.map((field) => escaped(field.name));
  const widths = header.map((name, column) =>
    rows.reduce((width, row) => Math.max(width, widthOf(row[column])), widthOf(name)),
  );
  const line = (cells: readonly string[]): string => {
    const padded = cells.map((cell, column) => {
      const space = ' '.repeat(widths[column] - widthOf(cell));
      return isNumeric(fields[column].type) ? ` ${space}${cell} ` : ` ${cell}${space} `;
    });
    return `|${padded.join('|')}|`;
  };
  const rule = `+${widths.map((width) => '-'.repeat(width + 2)).join('+')}+`;
  const lines = [rule, line(header), rule, ...rows.map(line), rule];
  if (batches.reduce((total, batch) => total + batch.length, 0) > rows.length) {
    lines.push(`only showing the first ${rows.length === 1 ? 'row' : `${rows.length} rows`}`);
  }
  return lines.join('\n');
}
