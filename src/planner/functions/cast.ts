import { MAX_EXACT_POWER, isDecimalText, powerOfTen } from '../decimal.js';
import { PlanframeError, type ErrorCode } from '../errors.js';
import { literal, type Call, type Expr } from '../expression.js';
import { bitWidth, fitsBitsCode } from '../integers.js';
import { parseType } from '../type-parser.js';
import { formatType, isFloat, isInteger, isNested, isNumeric, isWide, sameType, type DataType } from '../types.js';
import { trimBlanks } from '../value-text.js';
import type { Value } from '../values.js';
import { asDecimal, conversion, flatConversion, innerPairs, isTemporal, scaleOf } from './conversion.js';
import { scalarFamily, type ScalarSpec } from './define.js';
import type { ScalarFunction } from './definition.js';
import { fail, showTyped, showValue } from './failure.js';

function canCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || to.kind === 'string' || sameType(from, to)) return true;
  if (isNested(from) || isNested(to)) return innerPairs(from, to)?.every(([a, b]) => canCast(a, b)) ?? false;
  if (from.kind === 'string') return to.kind !== 'null';
  if (isTemporal(from) && isTemporal(to)) return true;
  const [number, other] = isNumeric(from) ? [from, to] : [to, from];
  return isNumeric(number) && (isNumeric(other) || other.kind === 'boolean' || other.kind === 'timestamp');
}

/** Whether some value of `from` has no value in `to`. Dates too remote for a timestamp, 290,000 years away, do not count. */
export function castCanFail(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || to.kind === 'string' || sameType(from, to)) return false;
  if (isNested(from)) return innerPairs(from, to)?.some(([a, b]) => castCanFail(a, b)) ?? true;
  if (from.kind === 'string') return to.kind !== 'binary';
  if (isFloat(to) || to.kind === 'boolean' || (isTemporal(from) && isTemporal(to))) return false;
  if (isInteger(to))
    return from.kind !== 'boolean' && (isFloat(from) || from.kind === 'decimal' || bitWidth(from) > bitWidth(to));
  const source = asDecimal(from);
  if (source.kind !== 'decimal' || to.kind !== 'decimal') return true;
  const carry = to.scale < source.scale ? 1 : 0;
  return source.precision - source.scale + carry > to.precision - to.scale;
}

function checkCast(expr: Expr, type: DataType): void {
  if (canCast(expr.type, type)) return;
  const hint =
    isTemporal(expr.type) || isTemporal(type)
      ? 'Use dateDiff, dateAdd, unixMillis or timestampMillis to go between times and numbers.'
      : 'Anything casts to string, and a list, struct or map to another of the same shape.';
  throw new PlanframeError('DATATYPE_MISMATCH', `Cannot cast ${showTyped(expr)} to ${formatType(type)}. ${hint}`);
}

/** A literal's value in another type, where it has one that does not depend on the time zone. */
export function convertLiteral(value: Value, from: DataType, to: DataType): Value | undefined {
  if (value === null) return null;
  if (isNested(from) || from.kind === 'timestamp' || to.kind === 'timestamp') return undefined;
  return flatConversion(from, to, 'UTC')(value);
}

/** `expr` as `type`. A literal is converted at once where it can be. */
export function castTo(expr: Expr, type: DataType): Expr {
  if (sameType(expr.type, type)) return expr;
  checkCast(expr, type);
  const value = expr.kind === 'literal' ? convertLiteral(expr.value, expr.type, type) : undefined;
  return value === undefined ? { kind: 'call', name: 'cast', args: [expr], type } : literal(value, type);
}

/** `expr` as `type`, and null where a value does not convert. */
export function tryCastTo(expr: Expr, type: DataType): Expr {
  if (sameType(expr.type, type)) return expr;
  checkCast(expr, type);
  return { kind: 'call', name: 'tryCast', args: [expr], type };
}

function failureCode(value: Value, from: DataType, to: DataType): ErrorCode {
  if (typeof value === 'string' && !(to.kind === 'decimal' && isDecimalText(trimBlanks(value)))) {
    return 'CAST_INVALID_INPUT';
  }
  if (to.kind === 'timestamp' && isFloat(from) && !Number.isFinite(value)) return 'CAST_INVALID_INPUT';
  return to.kind === 'decimal' ? 'NUMERIC_VALUE_OUT_OF_RANGE' : 'CAST_OVERFLOW';
}

/** Converts the call's first argument to `type`, and raises the cast's errors in the call's name. */
export function bindCast(call: Call, type: DataType, timeZone: string): (value: Value) => Value {
  return conversion(call.args[0].type, type, timeZone, (value, from, to) => {
    // Spark has no error for NaN or an infinity as a decimal.
    if (to.kind === 'decimal' && isFloat(from) && !Number.isFinite(value)) return null;
    const code = failureCode(value, from, to);
    const problem = code === 'CAST_INVALID_INPUT' ? 'is not a valid' : 'does not fit';
    const shown = showValue(value, from, timeZone);
    return fail(code, call, `${shown} ${problem} ${formatType(to)}. Use tryCast to get null for such values.`);
  });
}

function inlineCast([x]: readonly string[], { args, type: to }: Call, slow: string): string | undefined {
  const from = args[0].type;
  if (!isNumeric(from) || !isNumeric(to)) return undefined;
  const guards = isWide(from) ? [`typeof ${x} === 'number'`] : [];
  const scale = scaleOf(from);
  let code = x;
  if (isFloat(to)) {
    if (scale > MAX_EXACT_POWER) return undefined;
    code = scale > 0 ? `${x} / 1e${scale}` : `+${x}`;
    if (to.kind === 'float32') code = `Math.fround(${code})`;
  } else if (to.kind === 'decimal') {
    if (isFloat(from) || to.scale < scale || to.scale - scale > 15) return undefined;
    code = `${x} * ${powerOfTen(to.scale - scale)}`;
    guards.push(to.precision > 15 ? fitsBitsCode(code, 64) : `Math.abs(${code}) < 1e${to.precision}`);
  } else {
    if (scale > 0) return undefined;
    if (isFloat(from)) code = `(Math.trunc(${x}) + 0)`;
    if (castCanFail(from, to)) guards.push(fitsBitsCode(x, bitWidth(to)));
  }
  return guards.length === 0 ? `(${code})` : `(${guards.join(' && ')} ? ${code} : ${slow})`;
}

function castSpec(name: string): Pick<ScalarSpec, 'name' | 'arity' | 'resolve' | 'print'> {
  return {
    name,
    arity: 2,
    resolve(args) {
      const type = parseType(args.text(1, 'the type'));
      checkCast(args.at(0), type);
      return { args: [args.at(0)], type };
    },
    print: ([value], call) => `${name}(${value} as ${formatType(call.type)})`,
  };
}

export function castFunctions(): ScalarFunction[] {
  return scalarFamily('Casts', [
    {
      ...castSpec('cast'),
      signature: 'x.cast(type)',
      doc: 'Converts to another type. Malformed text and overflow are errors. A cast to an integer drops the fraction, and one to a decimal rounds half-up. Timestamps convert to and from numbers as seconds.',
      spark: (call, to) => to.cast(to.translate(call.args[0]), call.type),
      nulls: ({ args, type }) => (isFloat(args[0].type) && type.kind === 'decimal' ? 'partial' : 'strict'),
      canFail: ({ args, type }) => castCanFail(args[0].type, type),
      bind: (call, { timeZone }) => bindCast(call, call.type, timeZone),
      inline: inlineCast,
    },
    {
      ...castSpec('tryCast'),
      signature: 'tryCast(x, type)',
      doc: 'As `cast`, but null where the value does not convert.',
      spark: (call, to) => to.cast(to.translate(call.args[0]), call.type, 'try'),
      nulls: 'partial',
      bind({ args, type }, { timeZone }) {
        const convert = conversion(args[0].type, type, timeZone, () => null);
        if (type.kind !== 'map') return convert;
        return (value) => {
          const entries = convert(value) as Value[][];
          return entries.some(([key]) => key === null) ? null : entries;
        };
      },
    },
  ]);
}
