import { MAX_PRECISION, decimalToNumber, numberToDecimal, rescale, roundedCode } from '../decimal.js';
import { literal, type Call, type Literal } from '../expression.js';
import { fitsBitsCode } from '../integers.js';
import { BOOLEAN, FLOAT64, INT32, INT64, decimalOf, isFloat, isInteger, type DataType } from '../types.js';
import type { Exact } from '../values.js';
import { fitsType } from './arithmetic.js';
import { castTo } from './cast.js';
import { floatToInteger, scaleOf } from './conversion.js';
import { scalarFamily, takes, type ScalarSpec } from './define.js';
import type { Implementation, ScalarFunction } from './definition.js';
import { overflow, showValue } from './failure.js';

/** No double has a digit further than this from the point. */
const MOST_PLACES = 400;

function roundedType(type: DataType, places: number): DataType {
  if (type.kind !== 'decimal') return type;
  const whole = type.precision - type.scale + 1;
  if (places < 0) return decimalOf(Math.min(Math.max(whole, 1 - places), MAX_PRECISION), 0);
  const scale = Math.min(type.scale, places);
  return decimalOf(Math.min(whole + scale, MAX_PRECISION), scale);
}

function roundFloat(value: number, places: number): number {
  const digits = numberToDecimal(value, 2 * MOST_PLACES, places);
  return digits === undefined ? value : decimalToNumber(digits, places);
}

function bindRound(call: Call): Implementation {
  const { args, type } = call;
  const places = (args[1] as Literal).value as number;
  if (type.kind === 'float64') return (x) => roundFloat(x as number, places);
  if (type.kind === 'float32') return (x) => Math.fround(roundFloat(x as number, places));
  const scale = scaleOf(args[0].type);
  const kept = Math.min(scale, places);
  return (x) => {
    const result = rescale(rescale(x as Exact, scale, kept), kept, scaleOf(type));
    return fitsType(result, type) ? result : overflow(call, `${showValue(x, args[0].type)} rounded`);
  };
}

/** As Java narrows a double: NaN gives 0, and what is too large gives the nearest int64. */
function saturate(value: number): Exact {
  return floatToInteger(Math.max(-(2 ** 63), Math.min(value, 2 ** 63)), 64) ?? 0;
}

function wholeNumber(name: 'floor' | 'ceil', direction: string): ScalarSpec {
  return {
    name,
    signature: `${name}(x)`,
    doc: `Rounds ${direction} to a whole number: a decimal for a decimal, else int64.`,
    spark: name,
    arity: 1,
    resolve(args) {
      const x = args.number(0);
      if (x.type.kind === 'decimal') return { args: [x], type: x.type.scale === 0 ? x.type : roundedType(x.type, 0) };
      return { args: [castTo(x, x.type.kind === 'int64' ? INT64 : FLOAT64)], type: INT64 };
    },
    bind({ args: [{ type }] }) {
      if (isFloat(type)) return (x) => saturate(Math[name](x as number));
      return (x) => rescale(x as Exact, scaleOf(type), 0, name === 'floor' ? 'floor' : 'ceiling');
    },
    inline([x], { args: [{ type }] }, slow) {
      if (isFloat(type)) return `(${fitsBitsCode(x, 64)} ? Math.${name}(${x}) + 0 : ${slow})`;
      return isInteger(type) ? x : undefined;
    },
  };
}

function ofDoubles(name: 'sqrt' | 'exp' | 'pow', params: readonly string[], doc: string): ScalarSpec {
  return {
    name,
    signature: `${name}(${params.join(', ')})`,
    doc,
    spark: name,
    ...takes(
      params.map(() => FLOAT64),
      FLOAT64,
    ),
    bind: () => Math[name] as Implementation,
    inline: (args) => `Math.${name}(${args.join(', ')})`,
  };
}

function naturalLog(x: number): number | null {
  return x <= 0 ? null : Math.log(x);
}

export function mathFunctions(): ScalarFunction[] {
  return scalarFamily('Math', [
    {
      name: 'round',
      signature: 'round(x, places = 0)',
      doc: 'Rounds half-up on the decimal value: `round(2.675, 2)` is 2.68. Negative places round to tens, hundreds and so on.',
      spark: 'round',
      arity: [1, 2],
      resolve(args) {
        const x = args.number(0);
        const asked = args.length > 1 ? args.integer(1, 'the places') : 0;
        const places = Math.max(-MOST_PLACES, Math.min(asked, MOST_PLACES));
        return { args: [x, literal(places, INT32)], type: roundedType(x.type, places) };
      },
      canFail: ({ args, type }) => !isFloat(type) && ((args[1] as Literal).value as number) < 0,
      bind: bindRound,
      inline: ([x], { args, type }, slow) =>
        type.kind === 'float64' ? roundedCode(x, (args[1] as Literal).value as number, slow) : undefined,
    },
    wholeNumber('floor', 'down'),
    wholeNumber('ceil', 'up'),
    ofDoubles('sqrt', ['x'], 'The square root. NaN for a negative number.'),
    ofDoubles('pow', ['x', 'exponent'], '`x` to the power of `exponent`, as float64.'),
    ofDoubles('exp', ['x'], 'e to the power of `x`.'),
    {
      name: 'log',
      signature: 'log(x), log(base, x)',
      doc: 'The logarithm, natural unless a base is given. Null for zero and below.',
      spark: (call, to) =>
        to.call(
          call.args.length === 1 ? 'ln' : 'log',
          call.args.map((arg) => to.translate(arg)),
        ),
      arity: [1, 2],
      resolve: (args) => ({ args: args.all.map((_, index) => args.as(index, FLOAT64)), type: FLOAT64 }),
      nulls: 'partial',
      bind({ args }) {
        if (args.length === 1) return naturalLog as Implementation;
        return (base, x) => {
          const [below, above] = [naturalLog(base as number), naturalLog(x as number)];
          return below === null || above === null ? null : above / below;
        };
      },
      inline: ([x, other], _, slow) => (other === undefined ? `(${x} > 0 ? Math.log(${x}) : ${slow})` : undefined),
    },
    {
      name: 'isNaN',
      signature: 'isNaN(x)',
      doc: 'Whether `x` is NaN. False for null.',
      spark: 'isnan',
      ...takes([FLOAT64], BOOLEAN),
      nulls: 'aware',
      bind: () => Number.isNaN,
      inline: ([x]) => `(${x} !== ${x})`,
    },
    {
      name: 'rand',
      signature: 'rand(seed?)',
      doc: 'A uniform random float64, from 0 up to but not including 1.',
      spark: 'rand',
      arity: [0, 1],
      resolve(args) {
        if (args.length === 0) return { args: [literal(Math.floor(Math.random() * 2 ** 31), INT64)], type: FLOAT64 };
        args.integer(0, 'the seed');
        return { args: [args.as(0, INT64)], type: FLOAT64 };
      },
      volatile: true,
    },
  ]);
}
