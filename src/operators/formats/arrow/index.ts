import { checkOptionNames } from '../../../planner/options.js';
import type { FileFormat } from '../format.js';
import { inspectFiles, readSplit, splitFile } from './read.js';

/** Arrow IPC: reads files (Feather version 2) and streams, and writes files. */
export const arrow: FileFormat = {
  async inspect(files, options, { schema }) {
    checkOptionNames('read.arrow', options, ['schema', 'fileNameColumn']);
    return inspectFiles(files, schema);
  },
  split: async (file, request) => splitFile(file, request),
  read: readSplit,
  checkWrite(_schema, options) {
    checkOptionNames('write.arrow', options, ['mode', 'partitionBy', 'singleFile']);
    return '.arrow';
  },
  async createWriter(path, schema, _options, context) {
    const { ArrowWriter } = await import('./writer.js');
    return new ArrowWriter(path, schema, context.arena());
  },
};
