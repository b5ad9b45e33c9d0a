import { fileURLToPath } from 'node:url';
import { PlanframeError } from '../../planner/errors.js';
import { describeJs, kindOf } from '../../planner/js-values/inspect.js';
import { checkOptions as checkRules, wholeWithin, type OptionRule, type OptionRules } from '../../planner/options.js';
import { nearest } from '../../planner/suggest.js';
import { parseType } from '../../planner/type-parser.js';
import type { DataType, Field } from '../../planner/types.js';

export function badArgument(owner: string, expected: string, given: unknown): PlanframeError {
  return new PlanframeError('INVALID_ARGUMENT', `${owner} takes ${expected}, but got ${describeJs(given)}.`);
}

export function checkText(owner: string, expected: string, given: unknown): string {
  if (typeof given !== 'string') throw badArgument(owner, expected, given);
  return given;
}

export function checkWhole(owner: string, given: unknown, least: number): number {
  const rule = wholeWithin(least);
  if (!rule.accepts(given)) throw badArgument(owner, rule.expected, given);
  return given as number;
}

export function checkObject<T>(owner: string, expected: string, given: T): T & Record<string, unknown> {
  if (kindOf(given) !== 'object') throw badArgument(owner, expected, given);
  return given as T & Record<string, unknown>;
}

export function typeFrom(owner: string, text: unknown): DataType {
  return parseType(checkText(owner, "a type such as 'float64'", text));
}

export function fieldsFrom(owner: string, schema: unknown): Field[] {
  const types = checkObject(owner, "a schema such as { id: 'int64', name: 'string' }", schema);
  return Object.entries(types).map(([name, text]) => ({ name, type: typeFrom(`${owner}'s column '${name}'`, text) }));
}

/** Refuses anything but an object of known options with values that they take. */
export function checkOptions<Options>(owner: string, given: Options, rules: OptionRules<Options>): Options {
  return checkRules(owner, checkObject(owner, 'an object of options', given), rules);
}

export const TEXT: OptionRule = { expected: 'text', accepts: (value) => typeof value === 'string' && value !== '' };

export function checkPath(owner: string, given: unknown): string {
  if (given instanceof URL) return given.protocol === 'file:' ? fileURLToPath(given) : given.href;
  if (!TEXT.accepts(given)) throw badArgument(owner, 'a path', given);
  return given as string;
}

/** Checks the options that `rules` know, and gives the others apart, for the format or table that takes them. */
export function splitOptions<Options>(
  owner: string,
  given: Options,
  rules: Readonly<Record<string, OptionRule>>,
): [own: Options, others: Record<string, unknown>] {
  const entries = Object.entries(checkObject(owner, 'an object of options', given));
  // A near miss is refused here, since the format does not know the option that was meant.
  const isOwn = (name: string): boolean => nearest(name, Object.keys(rules)) !== undefined;
  const own = Object.fromEntries(entries.filter(([name]) => isOwn(name)));
  const others = entries.filter(([name, value]) => !isOwn(name) && value !== undefined);
  return [checkRules<Record<string, unknown>>(owner, own, rules) as Options, Object.fromEntries(others)];
}
