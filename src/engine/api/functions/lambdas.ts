import type { LambdaSyntax, Parameter } from '../../../planner/analyzer/syntax.js';
import { PlanframeError } from '../../../planner/errors.js';
import { badArgument } from '../checks.js';
import { callOf, Column, inputSyntax, valueSyntax } from '../column.js';
import type { ColumnOrValue, Computed, TypeOfInput } from '../value-types.js';
import type { Input } from './define.js';

/** What a callback is given. It reads no column of the DataFrame. */
type Argument = Column<unknown, string, never>;

/** The callback runs once, now, on Columns that stand for its parameters. */
function lambda(owner: string, callback: (...args: Argument[]) => unknown, names: readonly string[]): LambdaSyntax {
  if (typeof callback !== 'function') throw badArgument(owner, 'a callback, such as (x) => x.plus(1)', callback);
  const params = names.map((name): Parameter => ({ kind: 'parameter', name }));
  const result = callback(...params.map((param) => new Column(param)));
  if (result instanceof Column) return { kind: 'lambda', params, body: result.syntax };
  // `===`, `!` and templates turn a Column into a boolean or text, which must not pass for a constant.
  const message = `The callback of ${owner} must return a Column. It works on Columns, not values: write x.eq(1) for x === 1, and lit() for a constant.`;
  throw new PlanframeError('INVALID_ARGUMENT', message);
}

function eachElement(name: string, list: Input, callback: (element: Argument, index: Argument) => Column): Column {
  return callOf(name, [inputSyntax(list), lambda(name, callback, callback?.length > 1 ? ['x', 'i'] : ['x'])]);
}

/** Maps each element. The index counts from 0. */
export function transform<C extends Input>(
  list: C,
  callback: (element: Argument, index: Argument) => Column,
): Computed<unknown[] | null, C> {
  return eachElement('transform', list, callback);
}

/** Keeps the elements for which the callback holds. The index counts from 0. */
export function filter<C extends Input>(
  list: C,
  callback: (element: Argument, index: Argument) => Column,
): Computed<TypeOfInput<C>, C> {
  return eachElement('filter', list, callback);
}

/** Combines two lists by position. The shorter is filled with nulls. */
export function zipWith<A extends Input, B extends Input>(
  left: A,
  right: B,
  callback: (left: Argument, right: Argument) => Column,
): Computed<unknown[] | null, A | B> {
  return callOf('zipWith', [inputSyntax(left), inputSyntax(right), lambda('zipWith', callback, ['x', 'y'])]);
}

/** Folds a list into one value. The accumulator, which may be a struct, is widened to fit what `step` gives. */
export function aggregate<C extends Input>(
  list: C,
  initial: ColumnOrValue,
  step: (accumulator: Argument, element: Argument) => Column,
  finish?: (accumulator: Argument) => Column,
): Computed<unknown, C> {
  const args = [inputSyntax(list), valueSyntax(initial), lambda('aggregate', step, ['acc', 'x'])];
  return callOf('aggregate', finish === undefined ? args : [...args, lambda('aggregate', finish, ['acc'])]);
}
