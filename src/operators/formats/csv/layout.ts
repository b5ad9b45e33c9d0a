import { BACKSLASH, CR, LF } from '../text/ascii.js';
import { IS_BOOLEAN, IS_DATE, IS_NUMBER, IS_TEXT } from '../text/evidence.js';
import { MOST_COLUMNS, TextFault, quoted } from '../text/fault.js';
import type { TextFile } from '../text/source.js';
import { TextWindow, textBuffer } from '../text/window.js';
import { classifyText } from './classify.js';
import type { CsvReadOptions } from './options.js';
import { NONE, Tokenizer, type Dialect, type Text } from './tokenizer.js';

const HEAD_BYTES = 32 * 1024;
const MOST_HEAD_ROWS = 64;
/** The head grows until it has this many rows. */
const LEAST_HEAD_ROWS = 3;
/** In order of preference: commas turn up in the values of other files far more than the reverse. */
const DELIMITERS = ['\t', ';', ',', '|'];

/** Where a file's table is, and how it is punctuated. */
export interface CsvLayout {
  readonly dialect: Dialect;
  /** Distinct, and none empty. There are none if the file is empty. */
  readonly names: readonly string[];
  /** The fields that a row must have: those up to the last that the header names. */
  readonly leastFields: number;
  readonly keepsBlankRows: boolean;
  readonly dataStart: number;
}

interface HeadRow {
  readonly start: number;
  readonly end: number;
  readonly cells: readonly string[];
  readonly filled: number;
  readonly isAllQuoted: boolean;
}

/** The first rows under one dialect. */
interface Reading {
  readonly dialect: Dialect;
  readonly rows: readonly HeadRow[];
  /** What cut the rows short. */
  readonly fault?: TextFault;
}

function readHead(window: TextWindow, dialect: Dialect, mostRows: number): Reading {
  const { position, end, base, isLast } = window;
  // A copy, as the tokenizer unescapes in place.
  const text: Text = { bytes: textBuffer(end), position, end, base, isLast };
  window.bytes.copy(text.bytes);
  const tokenizer = new Tokenizer(dialect, Math.min(MOST_COLUMNS, end - position + 1), 1);
  const rows: HeadRow[] = [];
  try {
    for (let start = position; rows.length < mostRows && tokenizer.readRecord(text, 0); start = text.position) {
      if (tokenizer.fields > MOST_COLUMNS) {
        throw new TextFault(
          base + start,
          `the row has more than ${MOST_COLUMNS} columns, the limit.`,
          'LIMIT_EXCEEDED',
        );
      }
      const cells = tokenizer.texts(text).map((cell) => cell.trim());
      const filled = cells.filter((cell) => cell !== '').length;
      const isAllQuoted = cells.every((_, field) => tokenizer.isQuoted(text, field));
      rows.push({ start: base + start, end: base + text.position, cells, filled, isAllQuoted });
    }
  } catch (fault) {
    if (!(fault instanceof TextFault)) throw fault;
    return { dialect, rows, fault };
  }
  return { dialect, rows };
}

function isValue(cell: string): boolean {
  return (classifyText(cell) & (IS_NUMBER | IS_DATE | IS_BOOLEAN)) !== 0;
}

/**
 * The position of the header: the first row with something in it, unless that is a title. Rows are a title only when
 * they are much emptier than a row of names below, and a blank row, a `#` or the values under those names confirm it.
 */
function headerPosition(rows: readonly HeadRow[]): number {
  const first = rows.findIndex((row) => row.filled > 0);
  let mostFilled = 0;
  for (let position = Math.max(first, 0); position < rows.length; position++) {
    const { cells, filled } = rows[position];
    const above = rows.slice(first, position);
    const isComments = above.every((row) => row.filled === 0 || row.cells[0].startsWith('#'));
    const isFuller = filled > mostFilled + 1 || (filled > mostFilled && above[0]?.cells.length !== cells.length);
    mostFilled = Math.max(mostFilled, filled);
    if (above.length === 0 || filled === 0 || cells[0].startsWith('#')) continue;
    const below = rows.slice(position + 1, position + 1 + LEAST_HEAD_ROWS).filter((row) => row.filled > 0);
    if (!below.every((row) => row.cells.length === cells.length)) continue;
    if (isComments && above[0].cells.length !== cells.length && !cells.every(isValue)) return position;
    const isTitled = above.every((row) => row.cells.length !== cells.length || 2 * row.filled <= filled);
    if (!isFuller || !isTitled || below.length === 0) continue;
    const isSetOff = above.at(-1)!.filled === 0;
    // Under a blank row, names may be years or dates.
    if (isSetOff && (above[0].filled === 1 || !cells.some(isValue))) return position;
    if (!cells.some(isValue) && below[0].cells.some(isValue)) return position;
  }
  return first;
}

/** How well a reading makes a table: the rows as wide as the header, then that width. */
function fitOf({ rows }: Reading, header: number): [number, number] {
  const width = rows[header]?.cells.length ?? 0;
  if (width < 2) return [0, 0];
  return [rows.slice(header).filter((row) => row.cells.length === width).length, width];
}

/** Names as columns can have them: `_c0` for none, and `price_2` for a second `price`. */
function usableNames(cells: readonly string[]): string[] {
  const written = new Set(cells);
  const taken = new Set<string>();
  const copies = new Map<string, number>();
  return cells.map((cell, position) => {
    const wanted = cell || `_c${position}`;
    let name = wanted;
    while (taken.has(name) || (name !== cell && written.has(name))) {
      copies.set(wanted, (copies.get(wanted) ?? 1) + 1);
      name = `${wanted}_${copies.get(wanted)}`;
    }
    taken.add(name);
    return name;
  });
}

/** A row of units or further names would turn every column to text. It shows as words above two columns of numbers. */
function refuseSecondHeader(rows: readonly HeadRow[], { nullValues = [] }: CsvReadOptions): void {
  const [first, ...rest] = rows.filter((row) => row.filled > 0);
  if (!first || rest.length < 2 || first.cells.some(isValue)) return;
  const words = first.cells.filter((cell, field) => {
    if (!(classifyText(cell) & IS_TEXT) || nullValues.includes(cell) || /^(?:n\/?a|null|none)$/i.test(cell))
      return false;
    const below = rest.map((row) => row.cells[field]).filter(Boolean);
    return below.length >= 2 && below.every((value) => classifyText(value) & IS_NUMBER);
  });
  if (words.length < 2) return;
  const extra = 1 + rest.findIndex((row) => row.cells.some(isValue));
  const message = `the row looks like more of the header, with ${quoted(words[0])} above numbers. Set { headerRows: ${1 + extra} } to pass over it, or { headerRows: 1 } to read it as data.`;
  throw new TextFault(first.start, message, 'AMBIGUOUS_FILE');
}

async function skipLines(window: TextWindow, count: number): Promise<void> {
  let previous = 0;
  while (count > 0 || previous === CR) {
    while (window.position === window.end) if (!(await window.advance())) return;
    const byte = window.bytes[window.position];
    if (count === 0 && byte !== LF) return;
    if (byte === CR || (byte === LF && previous !== CR)) count--;
    window.position++;
    previous = byte;
  }
}

/** Takes Excel's `sep=;` line, if there is one, and gives its delimiter. */
async function declaredDelimiter(window: TextWindow): Promise<string | undefined> {
  const head = window.bytes.toString('latin1', window.position, Math.min(window.end, window.position + 10));
  const declared = /^"?sep=([\t -/:-@^|~])"?[\r\n]/i.exec(head)?.[1];
  if (declared) await skipLines(window, 1);
  return declared;
}

function bestReading(window: TextWindow, delimiter: string | undefined, options: CsvReadOptions): [Reading, number] {
  const { quote = '"', escape, trim = true, header = true, skipRows, headerRows = 1 } = options;
  const head = window.bytes.subarray(window.position, window.end);
  const candidates = delimiter ? [delimiter] : DELIMITERS.filter((each) => each === ',' || head.includes(each));
  const readings = candidates.map((candidate) => {
    const dialect = {
      delimiter: candidate.charCodeAt(0),
      quote: quote ? quote.charCodeAt(0) : NONE,
      escape: escape && quote ? BACKSLASH : NONE,
      trim,
    };
    const reading = readHead(window, dialect, MOST_HEAD_ROWS + headerRows);
    const mayHaveTitle = header && skipRows === undefined && options.headerRows === undefined;
    const position = mayHaveTitle ? headerPosition(reading.rows) : reading.rows.findIndex((row) => row.filled > 0);
    const [rows, width] = fitOf(reading, position);
    // A single column has no delimiter to find. Decimal commas can outnumber the semicolons between them.
    const rank = width === 0 ? Number(candidate === ',') : width + (candidate === ',' || candidate === '|' ? 0 : 1);
    return { reading, position, rows, rank };
  });
  const [best] = readings.sort((a, b) => b.rows - a.rows || b.rank - a.rank);
  return [best.reading, best.position];
}

function layoutOf({ dialect, rows }: Reading, position: number, start: number, options: CsvReadOptions): CsvLayout {
  const { header = true, headerRows = 1, keepBlankRows } = options;
  if (position < 0) return { dialect, names: [], leastFields: 0, keepsBlankRows: false, dataStart: start };
  const first = rows[position];
  if (!header) {
    const width = options.padShortRows ? Math.max(...rows.map((row) => row.cells.length)) : first.cells.length;
    const names = usableNames(Array<string>(width).fill(''));
    return { dialect, names, leastFields: width, keepsBlankRows: keepBlankRows ?? false, dataStart: start };
  }
  return {
    dialect,
    names: usableNames(first.cells),
    leastFields: first.cells.findLastIndex((cell) => cell !== '') + 1,
    // Spreadsheets pad a table with blank rows, but never quote plain names. Programs do, and mean their rows.
    keepsBlankRows: keepBlankRows ?? first.isAllQuoted,
    dataStart: rows[Math.min(position + headerRows, rows.length) - 1].end,
  };
}

/** Finds a file's delimiter and header from its first rows. `infers` is whether any type will come from the values. */
export async function findLayout(file: TextFile, options: CsvReadOptions, infers: boolean): Promise<CsvLayout> {
  const window = new TextWindow(file, { start: file.start, end: Infinity }, HEAD_BYTES);
  try {
    await window.advance();
    const declared = options.skipRows ? undefined : await declaredDelimiter(window);
    await skipLines(window, options.skipRows ?? 0);
    const start = window.offset;
    for (;;) {
      const [reading, position] = bestReading(window, options.delimiter ?? declared, options);
      const { rows, fault } = reading;
      if (position < 0 && fault) throw fault;
      if (position < 0 && rows.length > 0) {
        window.position = rows.at(-1)!.end - window.base;
        while (window.position < window.end && [LF, CR].includes(window.bytes[window.position])) window.position++;
        continue;
      }
      const isEnough = fault || rows.length - position >= LEAST_HEAD_ROWS + (options.headerRows ?? 1);
      if (!isEnough && (window.end < 32 * HEAD_BYTES || position < 0) && (await window.advance())) continue;
      if (infers && options.header !== false && options.headerRows === undefined) {
        refuseSecondHeader(rows.slice(position + 1), options);
      }
      return layoutOf(reading, position, start, options);
    }
  } finally {
    await window.close();
  }
}
