import { PlanframeError } from './errors.js';
import { suggest } from './suggest.js';

/** The values that an option takes, and how a message describes them. */
export interface OptionRule {
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export type OptionRules<Options> = Readonly<Record<keyof Options, OptionRule>>;

export const FLAG: OptionRule = { expected: 'true or false', accepts: (value) => typeof value === 'boolean' };

export function oneOf(...choices: readonly string[]): OptionRule {
  return {
    expected: choices.map((choice) => `'${choice}'`).join(' or '),
    accepts: (value) => choices.includes(value as string),
  };
}

export function wholeWithin(least: number, most = Infinity): OptionRule {
  return {
    expected: `a whole number from ${least}${most === Infinity ? '' : ` to ${most}`}`,
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= least && (value as number) <= most,
  };
}

/** Refuses any key of `options` that is not `known`. `owner` names the call, as in `read.csv`. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  for (const name of Object.keys(options)) {
    if (!known.includes(name)) {
      throw new PlanframeError('INVALID_OPTION', `${owner} has no option '${name}'. ${suggest(name, known)}`);
    }
  }
}

/** Also refuses a value that its rule does not accept. */
export function checkOptions<Options>(
  owner: string,
  options: Readonly<Record<string, unknown>>,
  rules: OptionRules<Options>,
): Options {
  checkOptionNames(owner, options, Object.keys(rules));
  for (const [name, value] of Object.entries(options)) {
    const rule = rules[name as keyof Options];
    if (value === undefined || rule.accepts(value)) continue;
    const given = typeof value === 'string' || typeof value === 'object' ? JSON.stringify(value) : String(value);
    throw new PlanframeError('INVALID_OPTION', `${owner}: '${name}' must be ${rule.expected}, not ${given}.`);
  }
  return options as Options;
}
