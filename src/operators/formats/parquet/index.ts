import type { FileFormat } from '../format.js';
import { readOptions, writeOptions } from './options.js';
import { inspectFiles } from './read/inspect.js';
import { readRowGroup } from './read/row-group.js';
import { splitFile } from './read/split.js';
import { loadCompressor } from './write/compressor.js';
import { layOut } from './write/layout.js';

export const parquet: FileFormat = {
  inspect: async (files, options, { schema }) => inspectFiles(files, schema, readOptions(options).mergeSchema),
  split: splitFile,
  read: (split, { sieve }, context) => readRowGroup(split, sieve, context),
  checkWrite(schema, options) {
    writeOptions(options);
    layOut(schema);
    return '.parquet';
  },
  async createWriter(path, schema, options, context) {
    const { ParquetWriter } = await import('./write/writer.js');
    const { compression, rowGroupRows } = writeOptions(options);
    return new ParquetWriter(path, schema, await loadCompressor(compression), rowGroupRows, context);
  },
};
