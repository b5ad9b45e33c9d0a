// What an aggregate gives for a group or a window frame.
import { evaluate } from './model-expressions.js';
import * as v from './values.js';

const total = (values, zero) => values.reduce((sum, value) => sum + value, zero);
const mean = (values) => total(values, 0) / values.length;
const distinct = (values) => v.groupsOf(values, (value) => value).map(([value]) => value);

/** Floats that add up to the same sum in any order. */
function exactFloats(values) {
  const floats = values.map(Number);
  if (floats.some((x) => Number.isFinite(x) && (Math.abs(x) > 2 ** 30 || !Number.isInteger(x * 1024)))) {
    throw new v.NoSingleAnswer('the sum depends on the order');
  }
  return floats;
}

function finiteFloats(values) {
  if (!values.map(Number).every(Number.isFinite)) throw new v.NoSingleAnswer('not finite');
  return exactFloats(values);
}

function theOnly(values) {
  if (distinct(values).length > 1) throw new v.NoSingleAnswer('any of several rows may be chosen');
  return values[0] ?? null;
}

function exactSum(values, type) {
  for (const sign of [1n, -1n])
    v.fitting(
      total(
        values.filter((x) => x * sign > 0n),
        0n,
      ),
      type,
    );
  return total(values, 0n);
}

function coMoment(xs, ys) {
  return total(
    xs.map((x, i) => (x - mean(xs)) * (ys[i] - mean(ys))),
    0,
  );
}

function variance(values) {
  const xs = finiteFloats(values);
  return xs.length < 2 ? null : coMoment(xs, xs) / (xs.length - 1);
}

function percentile(values, fraction) {
  const sorted = finiteFloats(values).sort(v.compare);
  const position = fraction * (sorted.length - 1);
  const [low, high] = [sorted[Math.floor(position)], sorted[Math.ceil(position)]];
  return low + (high - low) * (position % 1);
}

/** These get the values that are not null, and give null for none. */
const OF_VALUES = {
  sum: (values, { type }) => (type === 'float64' ? total(exactFloats(values), 0) : exactSum(values, type)),
  avg(values, { type }) {
    if (type === 'float64') return mean(exactFloats(values));
    return v.fitting(v.divideHalfUp(total(values, 0n) * 10_000n, BigInt(values.length)), type);
  },
  min: (values) => values.sort(v.compare)[0],
  max: (values) => values.sort(v.compare).at(-1),
  median: (values) => percentile(values, 0.5),
  percentile: (values, call) => percentile(values, call.fraction),
  variance,
  stddev: (values) => (values.length < 2 ? null : Math.sqrt(variance(values))),
};

function extremeBy(tuples, sign) {
  const ranked = tuples.filter(([, order]) => order !== null).sort((a, b) => sign * v.compare(a[1], b[1]));
  return theOnly(ranked.filter(([, order]) => v.compare(order, ranked[0][1]) === 0).map(([value]) => value));
}

function corr(tuples) {
  const [xs, ys] = [0, 1].map((at) => finiteFloats(tuples.map((tuple) => tuple[at])));
  if (distinct(xs).length < 2 || distinct(ys).length < 2) return null;
  return coMoment(xs, ys) / Math.sqrt(coMoment(xs, xs) * coMoment(ys, ys));
}

/** `ordered` says that the rows come in an order that the query fixes. */
export function aggregateOf(call, rows, ordered) {
  const tuples = rows.map((row) => call.args.map((arg) => evaluate(arg, row)));
  const whole = tuples.filter((tuple) => !tuple.includes(null));
  const values = whole.map(([value]) => value);
  switch (call.fn) {
    case 'count':
      return BigInt(whole.length);
    case 'countDistinct':
      return BigInt(distinct(whole).length);
    case 'collectList':
      return ordered ? values : values.sort(v.compare);
    case 'collectSet':
      return distinct(values).sort(v.compare);
    case 'minBy':
    case 'maxBy':
      return extremeBy(tuples, call.fn === 'minBy' ? 1 : -1);
    case 'first':
    case 'last': {
      const candidates = call.ignoreNulls ? values : tuples.map(([value]) => value);
      return ordered ? (candidates.at(call.fn === 'first' ? 0 : -1) ?? null) : theOnly(candidates);
    }
    case 'corr':
      return corr(whole);
    default:
      return values.length === 0 ? null : OF_VALUES[call.fn](values, call);
  }
}
