// What an expression gives for one row. A row is a Map from the names of columns and lambda parameters.
import * as v from './values.js';

function cast(value, from, to) {
  if (from === to) return value;
  if (to === 'string') return v.isDecimal(from) ? v.decimalText(value, v.scaleOf(from)) : String(value);
  if (to === 'boolean') return v.compare(value, 0) !== 0;
  if (to === 'date') return new Date(value).toISOString().slice(0, 10);
  if (to === 'timestamp') return Date.parse(value);
  if (v.isFloat(to)) {
    const double = Number(v.isDecimal(from) ? v.decimalText(value, v.scaleOf(from)) : value);
    return to === 'float32' ? Math.fround(double) : double;
  }
  if (from === 'string' && !/^ *[-+]?\d+ *$/.test(value)) throw new v.NoSingleAnswer('not a number');
  if (v.isFloat(from)) {
    if (!Number.isFinite(value)) throw new v.NoSingleAnswer('not finite');
    // As in Spark, 2^63 is the float nearest to the largest int64, and becomes it.
    return v.fitting(value === 2 ** 63 ? 2n ** 63n - 1n : BigInt(Math.trunc(value)), to);
  }
  const scaled = BigInt(value) * 10n ** BigInt(v.scaleOf(to));
  const unit = 10n ** BigInt(v.scaleOf(from));
  return v.fitting(v.isDecimal(to) ? v.divideHalfUp(scaled, unit) : scaled / unit, to);
}

function nonZero(value) {
  if (v.compare(value, 0) === 0) throw new v.NoSingleAnswer('division by zero');
  return value;
}

function inType(value, { type }) {
  if (typeof value === 'bigint') return v.fitting(value, type);
  return type === 'float32' ? Math.fround(value) : value;
}

function among(value, candidates) {
  if (candidates.some((candidate) => v.compare(candidate, value) === 0)) return true;
  return candidates.includes(null) ? null : false;
}

function sliced(items, start, length) {
  const from = Number(start > 0n ? start - 1n : start + BigInt(items.length));
  return { from, items: items.slice(Math.max(from, 0), Math.max(from + Number(length), 0)) };
}

/** These give null where any argument is null. */
const STRICT = {
  eq: ([a, b]) => v.compare(a, b) === 0,
  ne: ([a, b]) => v.compare(a, b) !== 0,
  lt: ([a, b]) => v.compare(a, b) < 0,
  le: ([a, b]) => v.compare(a, b) <= 0,
  gt: ([a, b]) => v.compare(a, b) > 0,
  ge: ([a, b]) => v.compare(a, b) >= 0,
  not: ([a]) => !a,
  plus: ([a, b], expr) => inType(a + b, expr),
  minus: ([a, b], expr) => inType(a - b, expr),
  times: ([a, b], expr) => inType(a * b, expr),
  mod: ([a, b]) => a % nonZero(b),
  div: ([a, b]) => Number(a) / Number(nonZero(b)),
  tryDivide: ([a, b]) => (Number(b) === 0 ? null : Number(a) / Number(b)),
  negate: ([a], expr) => inType(-a, expr),
  abs: ([a], expr) => inType(a < 0 ? -a : a, expr),
  cast: ([a], expr) => cast(a, expr.args[0].type, expr.type),
  tryCast([a], expr) {
    try {
      return cast(a, expr.args[0].type, expr.type);
    } catch (error) {
      if (error instanceof v.NoSingleAnswer) return null;
      throw error;
    }
  },
  concat([a, b]) {
    if (a.length + b.length > 500) throw new v.NoSingleAnswer('a fold that doubles its total would never end');
    return a.concat(b);
  },
  upper: ([a]) => a.toUpperCase(),
  trim: ([a]) => a.replace(/^ +| +$/g, ''),
  length: ([a]) => BigInt([...a].length),
  substring: ([a, start, length]) => sliced([...a], start, length).items.join(''),
  startsWith: ([a, b]) => a.startsWith(b),
  endsWith: ([a, b]) => a.endsWith(b),
  contains: ([a, b]) => a.includes(b),
  year: ([a]) => BigInt(a.slice(0, 4)),
  dateAdd: ([a, days]) => new Date(Date.parse(a) + Number(days) * 864e5).toISOString().slice(0, 10),
  dateDiff: ([a, b]) => BigInt((Date.parse(a) - Date.parse(b)) / 864e5),
  field: ([pair], expr) => pair[expr.name === 'a' ? 0 : 1],
  size: ([list]) => BigInt(list.length),
  sortArray: ([list]) => list.toSorted(v.compare),
  slice([list, start, length]) {
    const { from, items } = sliced(list, start, length);
    return from < 0 ? [] : items;
  },
  arrayContains: ([list, value]) => among(value, list),
  elementAt([list, index]) {
    const value = list.at(Number(index > 0n ? index - 1n : index));
    if (value === undefined) throw new v.NoSingleAnswer('no such element');
    return value;
  },
};

const present = (values) => values.filter((value) => value !== null);

const NULL_AWARE = {
  isNull: ([a]) => a === null,
  isNotNull: ([a]) => a !== null,
  isNaN: ([a]) => Number.isNaN(a),
  eqNullSafe: ([a, b]) => v.compare(a, b) === 0,
  isIn: ([a, ...candidates]) => (a === null ? null : among(a, candidates)),
  nullIf: ([a, b]) => (v.compare(a, b) === 0 ? null : a),
  greatest: (values) => present(values).sort(v.compare).at(-1) ?? null,
  least: (values) => present(values).sort(v.compare)[0] ?? null,
  array: (values) => values,
  struct: (values) => values,
  udf: ([text]) => (text === null ? 'none' : text === '' ? null : `${text}!`),
};

function connective(decisive) {
  return ([left, right], run) => {
    const a = run(left);
    const b = a === decisive ? a : run(right);
    return b === decisive ? b : a === null ? null : b;
  };
}

/** These choose which of their arguments run. */
const LAZY = {
  and: connective(false),
  or: connective(true),
  when: ([condition, value, otherwise], run) => run(run(condition) ? value : otherwise),
  coalesce: ([a, b], run) => run(a) ?? run(b),
  transform: ([list, fn], run) => run(list)?.map((x, i) => run(fn)(x, BigInt(i))) ?? null,
  filter: ([list, fn], run) => run(list)?.filter((x, i) => run(fn)(x, BigInt(i))) ?? null,
  zipWith([left, right, fn], run) {
    const [a, b] = [run(left), run(right)];
    if (a === null || b === null) return null;
    return Array.from({ length: Math.max(a.length, b.length) }, (_, i) => run(fn)(a[i] ?? null, b[i] ?? null));
  },
  aggregate([list, initial, fn], run) {
    const start = run(initial);
    return run(list)?.reduce((total, x) => run(fn)(total, x), start) ?? null;
  },
};

export function evaluate(expr, row) {
  const { op, args } = expr;
  if (op === 'lit') return expr.value;
  if (op === 'col' || op === 'param') return row.get(expr.name);
  if (op === 'lambda') {
    return (...values) => evaluate(expr.body, new Map([...row, ...expr.params.map((name, i) => [name, values[i]])]));
  }
  if (op in LAZY) return LAZY[op](args, (arg) => evaluate(arg, row));
  const values = args.map((arg) => evaluate(arg, row));
  if (op in NULL_AWARE) return NULL_AWARE[op](values);
  return values.includes(null) ? null : STRICT[op](values, expr);
}
