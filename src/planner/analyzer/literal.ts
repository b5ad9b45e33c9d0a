import { PlanframeError } from '../errors.js';
import { literal, type Literal } from '../expression.js';
import { fromJs, inferType } from '../js-values.js';
import { describeJs } from '../js-values/inspect.js';
import { FLOAT64, INT32, INT64, NULL, STRING } from '../types.js';

/** The literal that a plain JavaScript value stands for. A whole number is an int32 where it fits, as in Spark. */
export function literalOf(value: unknown): Literal {
  if (value === undefined || typeof value === 'function' || typeof value === 'symbol') {
    throw new PlanframeError('INVALID_ARGUMENT', `Expected a Column or a plain value, but got ${describeJs(value)}.`);
  }
  if (value === null) return literal(null, NULL);
  if (typeof value === 'string') return literal(value, STRING);
  if (typeof value === 'number') {
    if (!Number.isSafeInteger(value) || Object.is(value, -0)) return literal(value, FLOAT64);
    return literal(value, (value | 0) === value ? INT32 : INT64);
  }
  const type = inferType([value]);
  // The zone matters only where text is read as a timestamp, which inference never asks for.
  return literal(fromJs(type, 'UTC')(value), type);
}
