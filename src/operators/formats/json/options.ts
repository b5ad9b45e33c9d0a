import { checkOptions } from '../../../planner/options.js';
import type { FormatOptions } from '../format.js';
import { TEXT_READ_RULES, TEXT_WRITE_RULES, type TextReadOptions, type TextWriteOptions } from '../text/options.js';

export type JsonReadOptions = TextReadOptions;
export type JsonWriteOptions = TextWriteOptions;

export function checkReadOptions(given: FormatOptions): JsonReadOptions {
  return checkOptions('read.json', given, TEXT_READ_RULES);
}

export function checkWriteOptions(given: FormatOptions): JsonWriteOptions {
  return checkOptions('write.json', given, TEXT_WRITE_RULES);
}
