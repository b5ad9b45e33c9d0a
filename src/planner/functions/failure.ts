import { PlanframeError, type ErrorCode } from '../errors.js';
import { formatExpr } from '../explain/expression-text.js';
import type { Call, Expr } from '../expression.js';
import { formatType, type DataType } from '../types.js';
import { formatValue } from '../value-text.js';
import type { Value } from '../values.js';

const LONGEST_SHOWN = 200;

export function showValue(value: Value, type: DataType, timeZone = 'UTC'): string {
  const text = formatValue(value, type, timeZone);
  const shown = text.length > LONGEST_SHOWN ? `${text.slice(0, LONGEST_SHOWN)}…` : text;
  return type.kind === 'string' ? `'${shown}'` : shown;
}

export function showTyped(expr: Expr): string {
  return `${formatExpr(expr)} (${formatType(expr.type)})`;
}

/** Raises the error of a call that met a value it cannot take. */
export function fail(code: ErrorCode, call: Call, reason: string): never {
  throw new PlanframeError(code, `${formatExpr(call)} failed: ${reason}`);
}

function overflowCode({ name, type }: Call): ErrorCode {
  if (type.kind === 'decimal') return 'NUMERIC_VALUE_OUT_OF_RANGE';
  // Spark has a class of its own for operators on the two narrowest integers.
  const narrow = (type.kind === 'int8' || type.kind === 'int16') && ['plus', 'minus', 'times'].includes(name);
  return narrow ? 'BINARY_ARITHMETIC_OVERFLOW' : 'ARITHMETIC_OVERFLOW';
}

/** `what` is the value or the sum that is too large for the call's type. */
export function overflow(call: Call, what: string): never {
  return fail(overflowCode(call), call, `${what} does not fit ${formatType(call.type)}. Cast to a wider type first.`);
}
