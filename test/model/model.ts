// A plain row-by-row model of plans. It shares no code with the engine.
import { aggregateOf } from './model-aggregates.js';
import { evaluate } from './model-expressions.js';
import { compare, groupsOf, NoSingleAnswer, textOf } from './values.js';

const valuesOf = (exprs, row) => exprs.map((expr) => evaluate(expr, row));
const rowOf = (columns, values) => new Map(columns.map(({ name }, at) => [name, values[at]]));

export function byKeys(keys) {
  return (left, right) => {
    for (const { expr, descending, nullsFirst } of keys) {
      const [a, b] = [evaluate(expr, left), evaluate(expr, right)];
      const flipped = a === null || b === null ? !nullsFirst : descending;
      const order = compare(a, b);
      if (order !== 0) return flipped ? -order : order;
    }
    return 0;
  };
}

function sorted(rows, keys) {
  // Every key is computed, even that of a single row.
  for (const row of rows) for (const key of keys) evaluate(key.expr, row);
  return rows.toSorted(byKeys(keys));
}

/** Whether rows that tie on these expressions are the same in every column. */
export function decidesOrder(rows, exprs) {
  const ties = groupsOf(rows, (row) => valuesOf(exprs, row));
  return ties.every((tie) => new Set(tie.map((row) => textOf([...row.values()]))).size === 1);
}

function join(plan) {
  const { type, on } = plan;
  const side = (prefix, input) => {
    const named = (row) => input.columns.map(({ name }) => [`${prefix}.${name}`, row?.get(name) ?? null]);
    return [rowsOf(input).map(named), named(null)];
  };
  const [lefts, noLeft] = side('l', plan.left);
  const [rights, noRight] = side('r', plan.right);
  if (lefts.length * rights.length > 20_000) throw new NoSingleAnswer('too slow');
  const matched = new Set();
  const pairs = lefts.flatMap((left) => {
    const matches = rights.filter((right) => !on || evaluate(on, new Map([...left, ...right])));
    for (const right of matches) matched.add(right);
    if (type === 'semi' || type === 'anti') return matches.length > 0 === (type === 'semi') ? [left] : [];
    if (matches.length === 0 && (type === 'left' || type === 'full')) matches.push(noRight);
    return matches.map((right) => [...left, ...right]);
  });
  if (type === 'right' || type === 'full') {
    pairs.push(...rights.filter((right) => !matched.has(right)).map((right) => [...noLeft, ...right]));
  }
  return pairs.map((pair) => rowOf(plan.columns, valuesOf(plan.exprs, new Map(pair))));
}

function frameOf(rows, at, orderBy, frame) {
  const { unit, from, to } = frame ?? { unit: 'range', from: null, to: 0 };
  if (unit === 'rows') return rows.filter((_, i) => (from === null || i >= at + from) && (to === null || i <= at + to));
  const against = (row, offset) => {
    if (offset === 0) return byKeys(orderBy)(row, rows[at]);
    const [key] = orderBy;
    const own = evaluate(key.expr, rows[at]);
    const bound = own === null ? null : own + BigInt(key.descending ? -offset : offset);
    if (bound !== null && (bound > 2n ** 31n - 1n || bound < -(2n ** 31n))) throw new NoSingleAnswer('overflow');
    return byKeys(orderBy)(row, new Map([[key.expr.name, bound]]));
  };
  return rows.filter((row) => (from === null || against(row, from) >= 0) && (to === null || against(row, to) <= 0));
}

function windowValue(call, rows, at, plan) {
  const order = byKeys(plan.orderBy);
  switch (call.fn) {
    case 'rowNumber':
      return BigInt(at + 1);
    case 'rank':
      return BigInt(rows.findIndex((row) => order(row, rows[at]) === 0) + 1);
    case 'denseRank':
      return BigInt(rows.filter((row, i) => i <= at && (i === 0 || order(rows[i - 1], row) !== 0)).length);
    case 'ntile':
      return rows.map((_, i) => BigInt((i % call.buckets) + 1)).sort(compare)[at];
    case 'lag':
    case 'lead': {
      const other = rows[call.fn === 'lag' ? at - call.offset : at + call.offset];
      evaluate(call.args[0], rows[at]);
      return other ? evaluate(call.args[0], other) : call.otherwise.value;
    }
    default:
      valuesOf(call.args, rows[at]);
      return aggregateOf(call, frameOf(rows, at, plan.orderBy, call.frame), plan.total);
  }
}

const OPERATORS = {
  table: (plan) => plan.table.rows.map((values) => rowOf(plan.columns, values)),
  filter: (plan, rows) => rows.filter((row) => evaluate(plan.condition, row)),
  select: (plan, rows) => rows.map((row) => rowOf(plan.columns, valuesOf(plan.exprs, row))),
  join,
  groupBy(plan, rows) {
    const groups = plan.keys.length === 0 ? [rows] : groupsOf(rows, (row) => valuesOf(plan.keys, row));
    return groups.map((group) =>
      rowOf(plan.columns, [...valuesOf(plan.keys, group[0]), ...plan.calls.map((call) => aggregateOf(call, group))]),
    );
  },
  distinct: (plan, rows) => groupsOf(rows, (row) => [...row.values()]).map(([row]) => row),
  window: (plan, rows) =>
    groupsOf(rows, (row) => valuesOf(plan.partitionBy, row)).flatMap((group) =>
      sorted(group, plan.orderBy).map((row, at, partition) =>
        rowOf(plan.columns, [...row.values(), ...plan.calls.map((call) => windowValue(call, partition, at, plan))]),
      ),
    ),
  sort: (plan, rows) => sorted(rows, plan.keys),
  limit: (plan, rows) => rows.slice(0, plan.count),
  dropDuplicates: (plan, rows) => groupsOf(rows, (row) => valuesOf(plan.keys, row)).map(([row]) => row),
  union: (plan) => [...rowsOf(plan.left), ...rowsOf(plan.right)].map((row) => rowOf(plan.columns, [...row.values()])),
  explode: (plan, rows) =>
    rows.flatMap((row) => (evaluate(plan.list, row) ?? []).map((item) => rowOf(plan.columns, [...row.values(), item]))),
  randomTwice: (plan, rows) => rows.map((row) => rowOf(plan.columns, [...row.values(), true])),
  repartition(plan, rows) {
    // A key that fails fails the query.
    for (const row of rows) valuesOf(plan.keys, row);
    return rows;
  },
  coalesce: (plan, rows) => rows,
  cache: (plan, rows) => rows,
};

const known = new WeakMap();

/** One right answer, as a Map for each row. */
export function rowsOf(plan) {
  if (!known.has(plan)) known.set(plan, OPERATORS[plan.kind](plan, plan.input && rowsOf(plan.input)));
  return known.get(plan);
}
