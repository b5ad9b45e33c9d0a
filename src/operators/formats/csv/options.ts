import { PlanframeError } from '../../../planner/errors.js';
import { FLAG, checkOptions, oneOf, wholeWithin, type OptionRule } from '../../../planner/options.js';
import type { FormatOptions } from '../format.js';
import {
  TEXT_READ_RULES,
  TEXT_WRITE_RULES,
  type DecimalMark,
  type TextReadOptions,
  type TextWriteOptions,
} from '../text/options.js';

export interface CsvReadOptions extends TextReadOptions {
  /** Default true. Without a header, columns are `_c0`, `_c1`…, or a schema's columns in order. */
  readonly header?: boolean;
  /** Rows that the header takes up. The first gives the names. Default 1. */
  readonly headerRows?: number;
  /** Lines to pass over at the top. By default, a title above the header is found and passed over. */
  readonly skipRows?: number;
  /** One character. By default a comma, semicolon, tab or bar is detected. */
  readonly delimiter?: string;
  /** Default `"`. With `''`, quotes are ordinary text. */
  readonly quote?: '"' | "'" | '';
  /** For files that write a quote inside quotes as `\"`, as Spark does, in place of `""`. */
  readonly escape?: '\\';
  /** The decimal mark. The other of the two separates thousands. Detected by default. */
  readonly decimal?: DecimalMark;
  /** Texts that mean null, such as `['NA']`. An empty field without quotes always does. */
  readonly nullValues?: readonly string[];
  /** Default true. With false, every column without a given type is a string. */
  readonly inferTypes?: boolean;
  /** Default true: spaces around a value are dropped, unless they are inside quotes. */
  readonly trim?: boolean;
  /** Whether a row with too few fields ends in nulls. By default it is an error. */
  readonly padShortRows?: boolean;
  /** Whether a row of empty fields is a row of nulls. By default it is only where every header name is quoted. */
  readonly keepBlankRows?: boolean;
  /** What to do with a last row labelled "Total". By default it is an error. */
  readonly totalsRow?: 'skip' | 'keep';
}

export interface CsvWriteOptions extends TextWriteOptions {
  /** Default true. */
  readonly header?: boolean;
  /** Default a comma. */
  readonly delimiter?: string;
  /** The text for null. Default an empty field; an empty string is written as `""`. */
  readonly nullValue?: string;
  /** Adds a byte-order mark, and an apostrophe before any text that a spreadsheet would run as a formula. */
  readonly spreadsheet?: boolean;
}

const DELIMITER: OptionRule = {
  expected: 'one ASCII character that is not a letter, digit, quote or line break',
  accepts: (value) => typeof value === 'string' && /^[^\p{L}\d"'\r\n]$/u.test(value) && value.charCodeAt(0) < 128,
};

export function checkReadOptions(given: FormatOptions): CsvReadOptions {
  const options = checkOptions<CsvReadOptions>('read.csv', given, {
    ...TEXT_READ_RULES,
    header: FLAG,
    headerRows: wholeWithin(1),
    skipRows: wholeWithin(0),
    delimiter: DELIMITER,
    quote: oneOf('"', "'", ''),
    escape: oneOf('\\'),
    decimal: oneOf('.', ','),
    nullValues: {
      expected: 'an array of strings',
      accepts: (value) => Array.isArray(value) && value.every((text) => typeof text === 'string'),
    },
    inferTypes: FLAG,
    trim: FLAG,
    padShortRows: FLAG,
    keepBlankRows: FLAG,
    totalsRow: oneOf('skip', 'keep'),
  });
  if (options.header === false && options.headerRows !== undefined) {
    throw new PlanframeError('INVALID_OPTION', "read.csv: 'headerRows' needs a header. Without one, use 'skipRows'.");
  }
  return options;
}

export function checkWriteOptions(given: FormatOptions): CsvWriteOptions {
  return checkOptions<CsvWriteOptions>('write.csv', given, {
    ...TEXT_WRITE_RULES,
    header: FLAG,
    delimiter: DELIMITER,
    nullValue: { expected: 'a string', accepts: (value) => typeof value === 'string' },
    spreadsheet: FLAG,
  });
}
