import { PlanframeError } from '../../../planner/errors.js';
import { oneOf, type OptionRules } from '../../../planner/options.js';
import { suggest } from '../../../planner/suggest.js';
import { parseType } from '../../../planner/type-parser.js';
import type { Field } from '../../../planner/types.js';

/** Day first or month first. */
export type DateOrder = 'dmy' | 'mdy';
export type DecimalMark = '.' | ',';

export interface TextReadOptions {
  /** Types for some columns, as `{ zip: 'string' }`. The rest are inferred. */
  readonly columnTypes?: Readonly<Record<string, string>>;
  /** `sample`, the default, reads input of up to 32 MiB whole and samples more. `all` always reads it whole. */
  readonly inferFrom?: 'sample' | 'all';
  /** A label that `TextDecoder` knows, such as `windows-1251`. A byte-order mark overrides it. */
  readonly encoding?: string;
  /** How to read a date such as 01/02/2024. */
  readonly dateOrder?: DateOrder;
}

export interface TextWriteOptions {
  /** Default `none`. */
  readonly compression?: 'none' | 'gzip';
}

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === 'string' && new TextDecoder(label).encoding !== '';
  } catch {
    return false;
  }
}

export const TEXT_READ_RULES: OptionRules<TextReadOptions> = {
  columnTypes: {
    expected: "an object such as { zip: 'string' }",
    accepts: (value) =>
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      Object.values(value).every((type) => typeof type === 'string'),
  },
  inferFrom: oneOf('sample', 'all'),
  encoding: { expected: "an encoding such as 'utf-8', 'windows-1252' or 'shift_jis'", accepts: isEncoding },
  dateOrder: oneOf('dmy', 'mdy'),
};

export const TEXT_WRITE_RULES: OptionRules<TextWriteOptions> = { compression: oneOf('none', 'gzip') };

/** The columns whose types the user has stated, by either means. */
export function statedFields(schema: readonly Field[] | undefined, { columnTypes }: TextReadOptions): readonly Field[] {
  if (schema && columnTypes) {
    throw new PlanframeError('INVALID_OPTION', "Give 'schema' for all columns or 'columnTypes' for some, not both.");
  }
  return schema ?? Object.entries(columnTypes ?? {}).map(([name, type]) => ({ name, type: parseType(type) }));
}

export function missingColumn(path: string, name: string, found: readonly string[]): PlanframeError {
  const message = `${path} has no column '${name}', for which a type was given. ${suggest(name, found)}`;
  return new PlanframeError('SCHEMA_MISMATCH', message);
}
