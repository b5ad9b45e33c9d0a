import type { DataType, Field } from '../../../planner/types.js';
import type { Value } from '../../../planner/values.js';
import { readValues } from '../../vectors/values.js';
import type { FileWriter } from '../format.js';
import { cellFormatter } from '../text/format-cell.js';
import { createLineWriter } from '../text/output.js';
import type { CsvWriteOptions } from './options.js';

const BYTE_ORDER_MARK = '\ufeff';
/** Any usual delimiter counts: a reader that detects it, or a spreadsheet in another locale, may take that one. */
const NEEDS_QUOTES = /[",;|\t\r\n]|^[\s#]|\s$|^$|^sep=/;
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

function inQuotes(text: string): string {
  return `"${text.replaceAll('"', '""')}"`;
}

function isTextual({ kind }: DataType): boolean {
  return kind === 'string' || kind === 'binary';
}

export function createCsvWriter(path: string, schema: readonly Field[], options: CsvWriteOptions): Promise<FileWriter> {
  const { header = true, delimiter = ',', nullValue = '', spreadsheet = false } = options;
  const field = (text: string): string => (NEEDS_QUOTES.test(text) || text.includes(delimiter) ? inQuotes(text) : text);
  const disarmed = (text: string): string => (spreadsheet && FORMULA.test(text) ? `'${text}` : text);
  const nullField = nullValue && field(nullValue);
  const formatters = schema.map(({ type }): ((value: Value) => string) => {
    const format = cellFormatter(type);
    if (isTextual(type)) return (value) => field(disarmed(format(value)));
    return /[-+.:]/.test(delimiter) ? (value) => field(format(value)) : format;
  });

  // Readers pass over blank rows, so a row of nulls needs a mark: `""` in a column where that can only mean null. If
  // all are text there is no such column, and quoted names tell the reader that blank rows count.
  const marked = schema.findIndex(({ type }) => !isTextual(type));
  const blankRow = delimiter.repeat(Math.max(0, schema.length - 1));
  const nullRow = schema.map((_, position) => (position === marked ? '""' : '')).join(delimiter);
  const names = schema.map(({ name }) => (marked < 0 ? inQuotes : field)(disarmed(name)));
  const preamble = (spreadsheet ? BYTE_ORDER_MARK : '') + (header ? `${names.join(delimiter)}\n` : '');

  return createLineWriter(path, options, preamble, (batch) => {
    const columns = batch.columns.map((vector) => readValues(vector));
    return (row) => {
      let line = '';
      for (let position = 0; position < columns.length; position++) {
        const value = columns[position][row];
        if (position > 0) line += delimiter;
        line += value === null ? nullField : formatters[position](value);
      }
      return line.length === blankRow.length ? nullRow : line;
    };
  });
}
