import {
  MAX_PRECISION,
  addExact,
  divideExact,
  fitsPrecision,
  multiplyExact,
  negateExact,
  remainderExact,
  rescale,
} from '../decimal.js';
import type { Call } from '../expression.js';
import { bitWidth, fitsBits, fitsBitsCode } from '../integers.js';
import { DATE, FLOAT64, INT32, decimalOf, isFloat, isInteger, isNumeric, isWide, type DataType } from '../types.js';
import type { Exact, Value } from '../values.js';
import type { Arguments } from './arguments.js';
import { castTo, tryCastTo } from './cast.js';
import { besideDecimal, commonType } from './coercion.js';
import { asDecimal, isTemporal, scaleOf } from './conversion.js';
import { infix, scalarFamily, type ScalarSpec } from './define.js';
import type { Implementation, Resolved, ScalarFunction } from './definition.js';
import { fail, overflow, showTyped, showValue } from './failure.js';

type Operator = '+' | '-' | '*' | '/' | '%';
type Decimal = Extract<DataType, { kind: 'decimal' }>;

const LEAST_KEPT_SCALE = 6;

/** Spark's rule: room for the exact result, and past 38 digits the fraction gives way, down to six places. */
function decimalResult(operator: Operator, a: Decimal, b: Decimal): DataType {
  const [wholeA, wholeB] = [a.precision - a.scale, b.precision - b.scale];
  let whole = operator === '%' ? Math.min(wholeA, wholeB) : Math.max(wholeA, wholeB) + 1;
  let scale = Math.max(a.scale, b.scale);
  if (operator === '*') [whole, scale] = [wholeA + wholeB + 1, a.scale + b.scale];
  if (operator === '/') [whole, scale] = [wholeA + b.scale, Math.max(LEAST_KEPT_SCALE, a.scale + b.precision + 1)];
  if (whole + scale <= MAX_PRECISION) return decimalOf(whole + scale, scale);
  return decimalOf(MAX_PRECISION, Math.max(MAX_PRECISION - whole, Math.min(scale, LEAST_KEPT_SCALE)));
}

function resolveOperator(operator: Operator, args: Arguments, readText = castTo): Resolved {
  const [a, b] = [besideDecimal(args.at(0), args.at(1)), besideDecimal(args.at(1), args.at(0))];
  const [date, days] = operator === '+' && b.type.kind === 'date' ? [b, a] : [a, b];
  if (date.type.kind === 'date' && isInteger(days.type) && (operator === '+' || operator === '-')) {
    return { args: [date, castTo(days, INT32)], type: DATE };
  }
  const untyped = a.type.kind === 'null' && (b.type.kind === 'null' || (operator === '/' && isNumeric(b.type)));
  const common = untyped ? FLOAT64 : commonType(a.type, b.type);
  if (common === undefined || !isNumeric(common)) {
    const hint = [a, b].some(({ type }) => isTemporal(type))
      ? 'Use dateAdd, dateDiff or unixMicros for dates and times.'
      : 'Cast them to numbers, or use concat to join text.';
    return args.refuse(`needs numbers, but got ${showTyped(a)} and ${showTyped(b)}. ${hint}`);
  }
  if (common.kind === 'decimal') {
    const [x, y] = [a, b].map((expr) => castTo(expr, expr.type.kind === 'null' ? common : asDecimal(expr.type)));
    return { args: [x, y], type: decimalResult(operator, x.type as Decimal, y.type as Decimal) };
  }
  const type = operator === '/' ? FLOAT64 : common;
  return {
    args: [a, b].map((expr) => castTo(expr.type.kind === 'string' ? readText(expr, common) : expr, type)),
    type,
  };
}

const FLOAT_OPERATIONS: Record<Operator, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

/** On the digits of integers and decimals, giving digits at the result's scale. */
function exactOperation(operator: Operator, { args, type }: Call): (a: Exact, b: Exact) => Exact {
  const [left, right, result] = [args[0].type, args[1].type, type].map(scaleOf);
  if (operator === '*') return (a, b) => rescale(multiplyExact(a, b), left + right, result);
  if (operator === '/') {
    const shift = result + right - left;
    return (a, b) => divideExact(rescale(a, 0, Math.max(shift, 0)), rescale(b, 0, Math.max(-shift, 0)));
  }
  const scale = Math.max(left, right);
  const subtract = (a: Exact, b: Exact): Exact => addExact(a, negateExact(b));
  const combine = operator === '+' ? addExact : operator === '-' ? subtract : remainderExact;
  return (a, b) => rescale(combine(rescale(a, left, scale), rescale(b, right, scale)), scale, result);
}

export function fitsType(value: Exact, type: DataType): boolean {
  return type.kind === 'decimal' ? fitsPrecision(value, type.precision) : fitsBits(value, bitWidth(type));
}

/** Gives null where the result does not fit the call's type. */
function operation(operator: Operator, call: Call): (a: Value, b: Value) => Value {
  const { type } = call;
  if (isFloat(type)) {
    const run = FLOAT_OPERATIONS[operator] as (a: Value, b: Value) => number;
    return type.kind === 'float64' ? run : (a, b) => Math.fround(run(a, b));
  }
  const run = exactOperation(operator, call);
  return (a, b) => {
    const result = run(a as Exact, b as Exact);
    return fitsType(result, type) ? result : null;
  };
}

export function bindOperator(operator: Operator, call: Call): Implementation {
  const run = operation(operator, call);
  const show = (a: Value, b: Value): string =>
    `${showValue(a, call.args[0].type)} ${operator} ${showValue(b, call.args[1].type)}`;
  return (a, b) => {
    if (b === 0 && operator === '/') {
      fail('DIVIDE_BY_ZERO', call, `${show(a, b)} divides by zero. Use tryDivide to get null instead.`);
    }
    if (b === 0 && operator === '%') {
      fail('REMAINDER_BY_ZERO', call, `${show(a, b)} divides by zero. Use nullIf(divisor, 0) to get null instead.`);
    }
    return run(a, b) ?? overflow(call, show(a, b));
  };
}

function inlineOperator(operator: Operator, [a, b]: readonly string[], call: Call, slow: string): string | undefined {
  const { args, type } = call;
  const guards = isWide(type) ? [`typeof ${a} === 'number'`, `typeof ${b} === 'number'`] : [];
  if (operator === '/' || operator === '%') guards.push(`${b} !== 0`);
  let code = `${a} ${operator} ${b}`;
  if (type.kind === 'float32') code = `Math.fround(${code})`;
  if (!isFloat(type)) {
    const [left, right, result] = [args[0].type, args[1].type, type].map(scaleOf);
    const needsNoRescale = operator === '*' ? left + right === result : left === result && right === result;
    if (operator === '/' || !needsNoRescale) return undefined;
    // A decimal result has room for any digits that are a safe integer and need no rescaling.
    if (operator !== '%') guards.push(fitsBitsCode(code, bitWidth(type)));
    code = isWide(type) ? `${code} + 0` : `(${code}) | 0`;
  }
  return guards.length === 0 ? `(${code})` : `(${guards.join(' && ')} ? ${code} : ${slow})`;
}

function operatorCanFail(operator: Operator, { args: [, right], type }: Call): boolean {
  const divides = operator === '/' || operator === '%';
  if (divides && (right.kind !== 'literal' || right.value === 0)) return true;
  if (isFloat(type) || operator === '%') return false;
  return type.kind !== 'decimal' || type.precision === MAX_PRECISION;
}

function operatorSpec(name: string, operator: Operator, doc: string): ScalarSpec {
  return {
    name,
    signature: `a.${name}(b)`,
    doc,
    spark: operator,
    arity: 2,
    resolve: (args) => resolveOperator(operator, args),
    canFail: (call) => operatorCanFail(operator, call),
    bind: (call) => bindOperator(operator, call),
    inline: (args, call, slow) => inlineOperator(operator, args, call, slow),
    print: infix(operator),
  };
}

/** `negate` and `abs`, which overflow only on an integer type's least value. */
function signSpec(name: 'negate' | 'abs'): Omit<ScalarSpec, 'signature' | 'doc' | 'spark'> {
  return {
    name,
    arity: 1,
    resolve: (args) => ({ args: [args.number(0)], type: args.number(0).type }),
    canFail: ({ type }) => isInteger(type),
    bind(call) {
      if (isFloat(call.type)) return (x) => (name === 'abs' ? Math.abs(x as number) : -(x as number));
      return (x) => {
        const result = name === 'abs' && (x as Exact) >= 0 ? (x as Exact) : negateExact(x as Exact);
        return fitsType(result, call.type) ? result : overflow(call, String(result));
      };
    },
    inline([x], { type }, slow) {
      const code = name === 'abs' ? `Math.abs(${x})` : isFloat(type) ? `(-${x})` : `(0 - ${x})`;
      if (isFloat(type)) return code;
      const guard = isWide(type) ? `typeof ${x} === 'number'` : `${x} !== ${-(2 ** (bitWidth(type) - 1))}`;
      return `(${guard} ? ${code} : ${slow})`;
    },
  };
}

export function arithmeticFunctions(): ScalarFunction[] {
  return scalarFamily('Arithmetic', [
    operatorSpec('plus', '+', 'The sum. Overflow is an error. A date plus an integer is that many days later.'),
    operatorSpec('minus', '-', 'The difference. A date minus an integer is that many days earlier.'),
    operatorSpec('times', '*', 'The product.'),
    operatorSpec('div', '/', 'The quotient: a decimal for decimals, else float64. Division by zero is an error.'),
    operatorSpec('mod', '%', 'The remainder, with the sign of `a`. Division by zero is an error.'),
    {
      name: 'tryDivide',
      signature: 'tryDivide(a, b)',
      doc: 'As `div`, but null for division by zero and for overflow.',
      spark: 'try_divide',
      arity: 2,
      resolve: (args) => resolveOperator('/', args, tryCastTo),
      nulls: 'partial',
      bind(call) {
        const run = operation('/', call);
        return (a, b) => (b === 0 ? null : run(a, b));
      },
    },
    {
      ...signSpec('negate'),
      signature: 'x.negate()',
      doc: 'The number with the opposite sign.',
      spark: 'negative',
      print: ([x]) => `(- ${x})`,
    },
    { ...signSpec('abs'), signature: 'abs(x)', doc: 'The absolute value.', spark: 'abs' },
  ]);
}
