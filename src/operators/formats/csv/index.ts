import type { FileFormat } from '../format.js';
import { textExtension } from '../text/output.js';
import { inspectCsv, refuseNested } from './inspect.js';
import { checkReadOptions, checkWriteOptions } from './options.js';
import { readCsv, splitCsv } from './read.js';
import { createCsvWriter } from './write.js';

export const csv: FileFormat = {
  inspect: async (files, options, { schema }) => inspectCsv(files, checkReadOptions(options), schema),
  split: async (file) => splitCsv(file),
  read: readCsv,
  checkWrite(schema, options) {
    refuseNested(schema, 'Select its parts, cast it to a string, or write JSON or Parquet.');
    return textExtension('.csv', checkWriteOptions(options));
  },
  createWriter: async (path, schema, options) => createCsvWriter(path, schema, checkWriteOptions(options)),
};
