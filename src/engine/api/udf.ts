import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { UdfTarget } from '../../planner/expression.js';
import { FLAG, type OptionRules } from '../../planner/options.js';
import { registerClosure } from '../udf-registry.js';
import { badArgument, checkObject, checkOptions, TEXT, typeFrom } from './checks.js';
import { Column, inputSyntax } from './column.js';
import type { Input } from './functions/define.js';
import type { ValueOfType } from './schema-types.js';
import type { Computed } from './value-types.js';

export interface UdfOptions {
  /**
   * The function takes whole columns and returns an array as long. A column of numbers without nulls comes as a
   * Float64Array, and any other as an array.
   */
  readonly vectorized?: boolean;
  /** For plans and errors. By default, the function's or the export's name. */
  readonly name?: string;
}

/** A function that the workers import. */
export interface UdfModule extends UdfOptions {
  /** A file URL, such as `new URL('./udfs.js', import.meta.url)`, or a path from the working folder. */
  readonly module: string | URL;
  /** By default, the default export. */
  readonly export?: string;
}

export type Udf<T = unknown> = <const C extends readonly Input[]>(...columns: C) => Computed<T, C[number]>;

// As a method, it accepts a function of any parameter types, and leaves unannotated ones `unknown`.
type UserFunction = { call(...args: unknown[]): unknown }['call'];

const RULES: OptionRules<UdfOptions> = { vectorized: FLAG, name: TEXT };
const LOCATION = {
  expected: 'a URL or a path',
  accepts: (value: unknown) => value instanceof URL || TEXT.accepts(value),
};

function moduleTarget(source: UdfModule): UdfTarget & { readonly kind: 'module' } {
  const expected = 'a function, or { module, export }';
  checkOptions<UdfModule>('udf', checkObject('udf', expected, source), { ...RULES, module: LOCATION, export: TEXT });
  if (source.module === undefined) throw badArgument('udf', expected, source);
  const location = String(source.module);
  // One letter before the colon is a Windows drive.
  const url = /^[a-z][a-z\d+.-]+:/i.test(location) ? location : pathToFileURL(resolve(location)).href;
  return { kind: 'module', url, exportName: source.export ?? 'default' };
}

/**
 * Makes a JavaScript function callable on columns. A function runs on the calling thread, so closures work; one given
 * as `{ module, export }` runs on the workers. It is called for nulls too. Built-in functions are far faster.
 */
export function udf<Type extends string>(
  source: UserFunction | UdfModule,
  returnType: Type,
  options: UdfOptions = {},
): Udf<ValueOfType<Type>> {
  const type = typeFrom('udf', returnType);
  checkOptions('udf', options, RULES);
  const isClosure = typeof source === 'function';
  const target = isClosure ? registerClosure(source) : moduleTarget(source);
  const name = options.name ?? (source.name || (!isClosure && source.export) || 'udf');
  const vectorized = options.vectorized ?? (!isClosure && source.vectorized === true);
  return (...columns) =>
    new Column({ kind: 'udf', udf: { name, target, vectorized, type }, args: columns.map(inputSyntax) });
}
