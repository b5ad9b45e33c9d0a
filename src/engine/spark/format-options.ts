/* planframe's read and write options as Spark's. One that Spark has no match for is refused, never dropped. */

import * as csv from '../../operators/formats/csv/options.js';
import type { FormatOptions } from '../../operators/formats/format.js';
import * as json from '../../operators/formats/json/options.js';
import * as parquet from '../../operators/formats/parquet/options.js';
import { FLAG, checkOptions } from '../../planner/options.js';
import type { StorageFormat } from '../backend.js';
import { cannotRunRemotely } from './calls.js';

export type SparkOptions = Readonly<Record<string, string | number | boolean | undefined>>;

/** With Spark's own default, `""` would be null, as an empty field is. */
const NO_NULL_TEXT = '\0';
const ISO_TIMES = {
  timeZone: 'UTC',
  timestampFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX",
  timestampNTZFormat: "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
};

export function optionTexts(options: SparkOptions): Record<string, string> {
  return Object.fromEntries(Object.entries(options).flatMap(([key, it]) => (it === undefined ? [] : [[key, `${it}`]])));
}

function refuseOthers(owner: string, options: FormatOptions, known: readonly string[]): void {
  const name = Object.keys(options).find(
    (it) => options[it] !== undefined && options[it] !== false && !known.includes(it),
  );
  if (name) throw cannotRunRemotely(`${owner}'s option '${name}'`, 'Leave it out, or use a local session.');
}

export function refuseArrowFiles(owner: string): never {
  throw cannotRunRemotely(owner, 'Spark has no Arrow file format. Use Parquet, or fromArrow and toArrow.');
}

function csvReadOptions(given: FormatOptions): SparkOptions {
  const options = csv.checkReadOptions(given);
  const { header = true, delimiter, quote = '"', escape, nullValues = [], trim = true, encoding } = options;
  const known = [
    'header',
    'delimiter',
    'quote',
    'escape',
    'trim',
    'encoding',
    'inferTypes',
    'inferFrom',
    'columnTypes',
  ];
  refuseOthers('read.csv', given, [...known, 'nullValues']);
  if (nullValues.length > 1) throw cannotRunRemotely("read.csv with several 'nullValues'", 'Give just one.');
  return {
    header,
    sep: delimiter,
    quote,
    escape: escape ?? (quote || '"'),
    nullValue: nullValues[0] ?? NO_NULL_TEXT,
    ignoreLeadingWhiteSpace: trim,
    ignoreTrailingWhiteSpace: trim,
    encoding,
    multiLine: true,
    mode: 'FAILFAST',
    // A file whose columns are in another order is then an error, and not read by position.
    enforceSchema: false,
    positiveInf: 'Infinity',
    negativeInf: '-Infinity',
  };
}

export function readOptions(format: 'parquet' | 'csv' | 'json', given: FormatOptions): SparkOptions {
  if (format === 'parquet') return parquet.readOptions(given);
  if (format === 'csv') return csvReadOptions(given);
  refuseOthers('read.json', { ...json.checkReadOptions(given) }, ['columnTypes', 'inferFrom']);
  return { mode: 'FAILFAST' };
}

export function writeOptions(format: StorageFormat, { singleFile, ...given }: FormatOptions): SparkOptions {
  const owner = `write.${format}`;
  refuseOthers(owner, { singleFile }, []);
  switch (format) {
    case 'arrow':
      return refuseArrowFiles(owner);
    case 'delta':
      return checkOptions<SparkOptions>(owner, given, { mergeSchema: FLAG, overwriteSchema: FLAG });
    case 'parquet': {
      const { compression, rowGroupRows } = parquet.writeOptions(given);
      return { compression, 'parquet.block.row.count.limit': given.rowGroupRows ? rowGroupRows : undefined };
    }
    case 'json':
      return { ...ISO_TIMES, compression: json.checkWriteOptions(given).compression, ignoreNullFields: false };
    case 'csv': {
      const { header = true, delimiter, nullValue, compression, spreadsheet } = csv.checkWriteOptions(given);
      refuseOthers(owner, { spreadsheet }, []);
      const asItIs = { escape: '"', ignoreLeadingWhiteSpace: false, ignoreTrailingWhiteSpace: false };
      return { ...ISO_TIMES, ...asItIs, header, sep: delimiter, nullValue, compression };
    }
  }
}
