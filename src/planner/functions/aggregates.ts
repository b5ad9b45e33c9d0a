import { MAX_PRECISION } from '../decimal.js';
import { literal, type AggregateCall, type Expr } from '../expression.js';
import { BOOLEAN, FLOAT64, INT32, INT64, decimalOf, isInteger, listOf, type DataType } from '../types.js';
import type { Arguments } from './arguments.js';
import { castTo } from './cast.js';
import { resolver, takes, type Signature, type Spec } from './define.js';
import type { AggregateFunction, SparkBuilder } from './definition.js';

type AggregateSpec = Spec<AggregateFunction>;

function summable(args: Arguments): Expr {
  const x = args.number(0);
  return x.type.kind === 'decimal' ? x : castTo(x, isInteger(x.type) ? INT64 : FLOAT64);
}

function widened(type: DataType, digits: number, places: number): DataType | undefined {
  if (type.kind !== 'decimal') return undefined;
  return decimalOf(Math.min(type.precision + digits, MAX_PRECISION), Math.min(type.scale + places, MAX_PRECISION));
}

/** One argument whose values can be compared. */
function ofOrdered(result: (type: DataType) => DataType): Signature {
  return { arity: 1, resolve: (args) => ({ args: [args.ordered(args.at(0))], type: result(args.at(0).type) }) };
}

function fraction(args: Arguments): Expr {
  const expr = args.as(1, FLOAT64);
  if (expr.kind === 'literal' && typeof expr.value === 'number' && expr.value >= 0 && expr.value <= 1) return expr;
  return args.refuse('needs a constant fraction from 0 to 1, such as 0.95.', 'INVALID_ARGUMENT');
}

function extremeBy(name: string, spark: string, which: string): AggregateSpec {
  return {
    name,
    signature: `${name}(value, order)`,
    doc: `The \`value\` of the row with the ${which} \`order\`. Among ties, any one.`,
    spark,
    arity: 2,
    resolve: (args) => ({ args: [args.at(0), args.ordered(args.at(1))], type: args.at(0).type }),
    orderSensitive: true,
  };
}

function byPosition(name: string): AggregateSpec {
  return {
    name,
    signature: `${name}(x, ignoreNulls = false)`,
    doc: `The ${name} value. It depends on row order: \`minBy\` and \`maxBy\` do not.`,
    spark: name,
    arity: [1, 2],
    resolve: (args) => ({
      args: [args.at(0), literal(args.length > 1 && args.flag(1, 'ignoreNulls'), BOOLEAN)],
      type: args.at(0).type,
    }),
    orderSensitive: true,
  };
}

/** Spark's own `corr` raises a division by zero on a flat series. */
function sparkCorr<T>(call: AggregateCall, to: SparkBuilder<T>): T {
  const pair = call.args.map((arg) => to.translate(arg));
  const [xy, xx, yy] = ['regr_sxy', 'regr_sxx', 'regr_syy'].map((name) => to.call(name, pair, { aggregate: true }));
  return to.call('try_divide', [xy, to.call('sqrt', [to.call('*', [xx, yy])])]);
}

export function aggregateFunctions(): AggregateFunction[] {
  const specs: AggregateSpec[] = [
    {
      name: 'count',
      signature: 'count(x?)',
      doc: 'The number of rows, or of values of `x` that are not null, as int64.',
      spark: (call, to) => to.call('count', [to.translate(call.args[0] ?? literal(1, INT32))], { aggregate: true }),
      arity: [0, 1],
      resolve: (args) => ({ args: args.all, type: INT64 }),
    },
    {
      name: 'countDistinct',
      signature: 'countDistinct(x, …)',
      doc: 'The exact number of distinct values, or of distinct combinations that have no null.',
      spark: (call, to) => to.call('count', [to.translate(call.args[0])], { aggregate: true, distinct: true }),
      ...ofOrdered(() => INT64),
    },
    {
      name: 'approxCountDistinct',
      signature: 'approxCountDistinct(x)',
      doc: 'An estimate of the number of distinct values, within 5%, in bounded memory.',
      spark: 'approx_count_distinct',
      ...ofOrdered(() => INT64),
    },
    {
      name: 'sum',
      signature: 'sum(x)',
      doc: 'The sum: int64 for integers, float64 for floats, and ten more digits for a decimal. Overflow is an error.',
      spark: 'sum',
      arity: 1,
      resolve(args) {
        const x = summable(args);
        return { args: [x], type: widened(x.type, 10, 0) ?? x.type };
      },
    },
    {
      name: 'avg',
      signature: 'avg(x)',
      doc: 'The mean: float64, or for a decimal, a decimal with four more places.',
      spark: 'avg',
      arity: 1,
      resolve(args) {
        const x = summable(args);
        return { args: [x], type: widened(x.type, 4, 4) ?? FLOAT64 };
      },
    },
    { name: 'min', signature: 'min(x)', doc: 'The least value.', spark: 'min', ...ofOrdered((type) => type) },
    { name: 'max', signature: 'max(x)', doc: 'The greatest value.', spark: 'max', ...ofOrdered((type) => type) },
    extremeBy('minBy', 'min_by', 'least'),
    extremeBy('maxBy', 'max_by', 'greatest'),
    byPosition('first'),
    byPosition('last'),
    {
      name: 'stddev',
      signature: 'stddev(x)',
      doc: 'The sample standard deviation. Null for one value.',
      spark: 'stddev',
      ...takes([FLOAT64], FLOAT64),
    },
    {
      name: 'variance',
      signature: 'variance(x)',
      doc: 'The sample variance. Null for one value.',
      spark: 'variance',
      ...takes([FLOAT64], FLOAT64),
    },
    {
      name: 'corr',
      signature: 'corr(x, y)',
      doc: "Pearson's correlation over the rows that have both values. Null for a flat series.",
      spark: sparkCorr,
      ...takes([FLOAT64, FLOAT64], FLOAT64),
    },
    {
      name: 'median',
      signature: 'median(x)',
      doc: 'The same as `percentile(x, 0.5)`.',
      // Spark's own `median` takes no ordered window.
      spark: (call, to) =>
        to.call('percentile', [to.translate(call.args[0]), to.translate(literal(0.5, FLOAT64))], { aggregate: true }),
      ...takes([FLOAT64], FLOAT64),
    },
    {
      name: 'percentile',
      signature: 'percentile(x, fraction)',
      doc: 'The exact percentile, interpolated between its neighbours, as float64.',
      spark: 'percentile',
      arity: 2,
      resolve: (args) => ({ args: [args.as(0, FLOAT64), fraction(args)], type: FLOAT64 }),
    },
    {
      name: 'approxPercentile',
      signature: 'approxPercentile(x, fraction)',
      doc: 'A value of `x` near the percentile, found in bounded memory.',
      spark: 'approx_percentile',
      arity: 2,
      resolve: (args) => ({ args: [args.number(0), fraction(args)], type: args.number(0).type }),
    },
    {
      name: 'collectList',
      signature: 'collectList(x)',
      doc: 'The values as a list, in row order. Empty where there are none.',
      spark: 'collect_list',
      arity: 1,
      resolve: (args) => ({ args: args.all, type: listOf(args.at(0).type) }),
      orderSensitive: true,
    },
    {
      name: 'collectSet',
      signature: 'collectSet(x)',
      doc: 'The distinct values as a list, in no set order.',
      spark: 'collect_set',
      ...ofOrdered(listOf),
    },
  ];
  return specs.map((spec) => ({ ...spec, kind: 'aggregate', family: 'Aggregates', resolve: resolver(spec) }));
}
