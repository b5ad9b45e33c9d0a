import type { FileFormat } from '../format.js';
import { textExtension } from '../text/output.js';
import { inspectJson } from './inspect.js';
import { checkReadOptions, checkWriteOptions } from './options.js';
import { readJson, splitJson } from './read.js';
import { createJsonWriter } from './write.js';

export const json: FileFormat = {
  inspect: async (files, options, { schema }) => inspectJson(files, checkReadOptions(options), schema),
  split: async (file) => splitJson(file),
  read: readJson,
  checkWrite: (_, options) => textExtension('.json', checkWriteOptions(options)),
  createWriter: async (path, schema, options) => createJsonWriter(path, schema, checkWriteOptions(options)),
};
