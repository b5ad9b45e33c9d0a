import { PlanframeError } from '../errors.js';
import type { Expr } from '../expression.js';
import { suggest } from '../suggest.js';
import { aggregateFunctions } from './aggregates.js';
import { arithmeticFunctions } from './arithmetic.js';
import { castFunctions } from './cast.js';
import { comparisonFunctions } from './comparison.js';
import { conditionalFunctions } from './conditional.js';
import { dateTimeFunctions } from './date-time.js';
import type { FunctionDefinition, ScalarFunction } from './definition.js';
import { lambdaFunctions } from './lambdas.js';
import { matchingFunctions } from './matching.js';
import { mathFunctions } from './math.js';
import { nestedFunctions } from './nested.js';
import { textFunctions } from './text.js';
import { windowFunctions } from './windows.js';

let byName: Map<string, FunctionDefinition> | undefined;

/** Built at first use: definitions print expressions in their errors, and printing looks definitions up here. */
function definitions(): Map<string, FunctionDefinition> {
  byName ??= new Map(
    [
      comparisonFunctions,
      arithmeticFunctions,
      conditionalFunctions,
      castFunctions,
      mathFunctions,
      textFunctions,
      matchingFunctions,
      dateTimeFunctions,
      nestedFunctions,
      lambdaFunctions,
      aggregateFunctions,
      windowFunctions,
    ]
      .flatMap((family): FunctionDefinition[] => family())
      .map((definition) => [definition.name, definition]),
  );
  return byName;
}

export function allFunctions(): FunctionDefinition[] {
  return [...definitions().values()];
}

export function lookupFunction(name: string): FunctionDefinition {
  const definition = definitions().get(name);
  if (definition !== undefined) return definition;
  const hint = suggest(name, [...definitions().keys()]);
  throw new PlanframeError('INVALID_ARGUMENT', `There is no function '${name}'. ${hint}`);
}

export function scalarFunction(name: string): ScalarFunction {
  const definition = lookupFunction(name);
  if (definition.kind !== 'scalar') throw new TypeError(`${name} is not a scalar function`);
  return definition;
}

const EXPR_KINDS = { scalar: 'call', aggregate: 'aggregate', window: 'windowCall' } as const;

/** A checked call of any function, with its implicit casts and defaults in place. */
export function makeCall(name: string, args: readonly Expr[]): Expr {
  const definition = lookupFunction(name);
  return { kind: EXPR_KINDS[definition.kind], name, ...definition.resolve(args) };
}
