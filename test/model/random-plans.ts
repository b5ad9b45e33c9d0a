// Plans are plain data: { kind, columns, input | left and right, … }. The model runs each step as it is added, so a
// plan is known to have an answer, and one that no row order can change until its last step.
import { decidesOrder, rowsOf } from './model.js';
import { FRAME_FUNCTIONS, GROUP_FUNCTIONS, INEXACT_FUNCTIONS, randomCall } from './random-calls.js';
import { call, COMPARISONS, Expressions, literal, reference, test } from './random-expressions.js';
import { randomTables } from './random-tables.js';
import { Random } from './random.js';
import { elementOf, isInteger, isList, NoSingleAnswer, textOf } from './values.js';

const NAMES = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'k', 'm', 'n', 'x', 'y', 'z', '__proto__', 'constructor'];
const JOIN_TYPES = ['inner', 'inner', 'left', 'left', 'right', 'full', 'semi', 'anti', 'cross'];
const MOST_ROWS = 300;
const MOST_TEXT = 100_000;
const MOST_COLUMNS = 9;

const STEPS = [
  ...['filter', 'filter', 'filter', 'guardedFilters', 'select', 'select', 'select', 'join', 'join', 'join', 'join'],
  ...['groupBy', 'groupBy', 'groupBy', 'distinct', 'window', 'window', 'rankFilter', 'sort', 'top', 'union'],
  ...[
    'explode',
    'repartition',
    'coalesce',
    'cache',
    'randomTwice',
    'joinByName',
    'lookUp',
    'twoWindows',
    'countedLimit',
  ],
];
const LAST_STEPS = ['sort', 'sort', 'limit', 'sortedLimit', 'dropDuplicates', 'moments'];

const over = (input, kind, rest = {}) => ({ kind, columns: input.columns, input, ...rest });

class Plans {
  private readonly earlier = [];

  constructor(
    private readonly random,
    private readonly tables,
    private readonly options,
  ) {}

  plan(steps) {
    const table = this.random.pick(this.tables);
    let plan = { kind: 'table', columns: table.columns, table };
    for (let step = 0; step < steps; step++) {
      this.earlier.push(plan);
      plan = this.extended(plan, STEPS);
      // Most of the optimizer's traps are a filter on top of something.
      if (this.random.chance(0.15)) plan = this.extended(plan, ['filter']);
    }
    return plan;
  }

  extended(input, steps) {
    const step = this.random.pick(steps);
    for (let attempt = 0; attempt < 8; attempt++) {
      try {
        const plan = this[step](input);
        const rows = rowsOf(plan);
        if (plan.columns.length > MOST_COLUMNS || rows.length > MOST_ROWS) continue;
        if (textOf(rows.map((row) => [...row.values()])).length > MOST_TEXT) continue;
        if (rows.length > 0 || this.random.chance(0.15)) return plan;
      } catch (error) {
        if (!(error instanceof NoSingleAnswer)) throw error;
      }
    }
    return input;
  }

  expressions(columns, options = {}) {
    return new Expressions(this.random, columns.map(reference), { ...this.options, ...options });
  }

  /** Names come again with other meanings, so that nothing can be matched by name. */
  named(items, kept = []) {
    const free = this.random.shuffled(NAMES.filter((name) => !kept.some((column) => column.name === name)));
    return [...kept, ...items.map(({ type }, at) => ({ name: free[at], type }))];
  }

  someColumns(columns, least, most) {
    return this.random
      .shuffled(columns)
      .slice(0, least + this.random.below(most - least + 1))
      .map(reference);
  }

  keys(input, least, most) {
    const make = this.expressions(input.columns);
    return this.someColumns(input.columns, least, most).map((key) => {
      const computed = this.random.chance(0.15) ? make.of(make.anyType(), 1) : key;
      return computed.op === 'lit' ? key : computed;
    });
  }

  directed(exprs) {
    return exprs.map((expr) => ({ expr, descending: this.random.chance(0.4), nullsFirst: this.random.chance(0.5) }));
  }

  /** Adds columns to the keys until only equal rows tie. */
  totalOrder(input, keys, within = []) {
    const rest = this.random.shuffled(input.columns).map(reference);
    while (!decidesOrder(rowsOf(input), [...within, ...keys])) keys.push(rest.pop());
    return keys;
  }

  /** The plan itself, a part of it, or a new one. */
  otherSide(input) {
    const { random } = this;
    if (random.chance(0.15)) return input;
    if (this.earlier.length > 0 && random.chance(0.25)) return random.pick(this.earlier);
    return this.plan(random.pick([0, 0, 0, 1, 1, 2]));
  }

  filter(input) {
    return over(input, 'filter', { condition: this.expressions(input.columns).of('boolean', this.random.below(4)) });
  }

  guardedFilters(input) {
    if (this.options.safe) return this.filter(input);
    const [condition, quotient] = this.expressions(input.columns).guarded(1);
    return over(over(input, 'filter', { condition }), 'filter', {
      condition: test('lt', quotient, literal(6, 'float64')),
    });
  }

  select(input) {
    const make = this.expressions(input.columns);
    const computed = this.random.times(0, 3, () => make.of(make.anyType(), this.random.below(4)));
    const exprs = [...this.someColumns(input.columns, 1, 4), ...computed];
    if (this.random.chance(0.2)) exprs.push(make.constant('int32'));
    return over(input, 'select', { exprs, columns: this.named(exprs) });
  }

  join(input) {
    const { random } = this;
    const [left, right] = random.shuffled([input, this.otherSide(input)]);
    const type = random.pick(JOIN_TYPES);
    const qualified = (prefix, side) => side.columns.map((column) => ({ ...column, name: `${prefix}.${column.name}` }));
    const [lefts, rights] = [qualified('l', left), qualified('r', right)];
    const safe = (columns) => this.expressions(columns, { safe: true, udfs: false });
    const across = (op) => {
      const alike = (a, b) => a.type === b.type || (isInteger(a.type) && isInteger(b.type));
      const pair = random.pick(lefts.flatMap((a) => rights.filter((b) => alike(a, b)).map((b) => [a, b])));
      if (pair && random.chance(0.85)) return test(op, ...random.shuffled(pair.map(reference)));
      const keyType = safe(lefts).anyType();
      return test(op, safe(lefts).of(keyType, 1), safe(rights).of(keyType, 1));
    };
    const parts = [
      ...random.times(random.chance(0.85) ? 1 : 0, random.pick([1, 1, 2, 3]), () =>
        across(random.chance(0.85) ? 'eq' : 'eqNullSafe'),
      ),
      ...(random.chance(0.25) ? [safe(random.pick([lefts, rights, [...lefts, ...rights]])).of('boolean', 2)] : []),
    ];
    if (parts.length === 0 || random.chance(0.2)) parts.push(across(random.pick(COMPARISONS)));
    const on =
      type === 'cross' ? null : random.shuffled(parts).reduce((a, b) => test(random.chance(0.93) ? 'and' : 'or', a, b));
    const exprs = this.someColumns(type === 'semi' || type === 'anti' ? lefts : [...lefts, ...rights], 2, 7);
    const hint = random.pick([null, null, null, null, 'left', 'right']);
    return { kind: 'join', columns: this.named(exprs), left, right, type, on, hint, exprs };
  }

  joinByName(input) {
    const plan = this.join(input);
    const { left, right, type } = plan;
    const isShared = (a) => right.columns.some((b) => a.name === b.name && a.type === b.type);
    const key = this.random.pick(left.columns.filter(isShared));
    if (!key || type === 'cross') throw new NoSingleAnswer('no shared name');
    const [l, r] = ['l', 'r'].map((side) => reference({ ...key, name: `${side}.${key.name}` }));
    const merged = call('coalesce', key.type, l, type === 'semi' || type === 'anti' ? l : r);
    const exprs = [{ ...merged, knownAs: key.name }, ...plan.exprs];
    return { ...plan, using: key.name, on: test('eq', l, r), exprs, columns: this.named(exprs) };
  }

  /** An outer join to groups, of which nothing is read. It may be on only some of their keys. */
  lookUp(left) {
    const right = this.groupBy(this.otherSide(left));
    const own = (column, side) => reference({ ...column, name: `${side}.${column.name}` });
    const [key] = right.columns;
    const match = left.columns.find(({ type }) => type === key.type);
    if (!match) throw new NoSingleAnswer('no key');
    const exprs = left.columns.map((column) => own(column, 'l'));
    const on = test(this.random.pick(['eq', 'eq', 'eqNullSafe']), own(match, 'l'), own(key, 'r'));
    return { kind: 'join', columns: left.columns, left, right, type: 'left', on, hint: null, exprs };
  }

  groupBy(input, functions = GROUP_FUNCTIONS) {
    const keys = this.keys(input, this.random.chance(0.15) ? 0 : 1, this.random.pick([1, 1, 2, 3]));
    const make = this.expressions(input.columns);
    const calls = this.random.times(1, 3, () => randomCall(this.random, make, this.random.pick(functions)));
    return over(input, 'groupBy', { keys, calls, columns: this.named([...keys, ...calls]) });
  }

  moments(input) {
    return { ...this.groupBy(input, INEXACT_FUNCTIONS), inexact: true };
  }

  distinct(input) {
    return over(this.random.chance(0.5) ? this.select(input) : input, 'distinct');
  }

  frame(orderBy, total) {
    const { random } = this;
    if (orderBy.length === 0 || random.chance(0.25)) return null;
    const unit = total && random.chance(0.75) ? 'rows' : 'range';
    const [{ expr }] = orderBy;
    const measurable = orderBy.length === 1 && expr.op === 'col' && ['int32', 'int64'].includes(expr.type);
    const [from, to] = random
      .times(2, 2, () => (unit === 'rows' || measurable ? random.below(7) - 3 : 0))
      .sort((a, b) => a - b);
    return { unit, from: random.chance(0.3) ? null : from, to: random.chance(0.3) ? null : to };
  }

  window(input, only) {
    const { random } = this;
    const partitionBy = this.keys(input, random.chance(0.2) ? 0 : 1, 2);
    const total = only ? only === 'rowNumber' : random.chance(0.5);
    const keys = this.keys(input, total || only || random.chance(0.7) ? 1 : 0, random.pick([1, 1, 2]));
    const orderBy = this.directed(total ? this.totalOrder(input, keys, partitionBy) : keys);
    return this.windowOver(input, { partitionBy, orderBy, total }, only);
  }

  twoWindows(input) {
    const lower = this.window(input);
    const keys = [...lower.partitionBy, ...lower.orderBy.map((key) => key.expr)];
    return this.windowOver(lower, { ...lower, total: lower.total && decidesOrder(rowsOf(lower), keys) });
  }

  windowOver(input, { partitionBy, orderBy, total }, only) {
    const { random } = this;
    const functions = [
      ...FRAME_FUNCTIONS,
      ...(orderBy.length > 0 ? ['rank', 'denseRank'] : []),
      ...(total ? ['rowNumber', 'rowNumber', 'ntile', 'lag', 'lag', 'lead'] : []),
    ];
    const make = this.expressions(input.columns);
    const calls = random.times(1, only ? random.pick([1, 1, 2]) : 3, (at) => {
      const made = randomCall(random, make, (at === 0 && only) || random.pick(functions));
      return FRAME_FUNCTIONS.includes(made.fn) ? { ...made, frame: this.frame(orderBy, total) } : made;
    });
    return over(input, 'window', { partitionBy, orderBy, total, calls, columns: this.named(calls, input.columns) });
  }

  rankFilter(input) {
    const { random } = this;
    const ranked = this.window(input, random.pick(['rowNumber', 'rank', 'denseRank']));
    const place = reference(ranked.columns[input.columns.length]);
    const condition = test(
      random.pick(['le', 'le', 'lt', 'eq', 'gt']),
      place,
      literal(BigInt(random.below(4)), 'int32'),
    );
    return over(ranked, 'filter', { condition });
  }

  sort(input) {
    return over(input, 'sort', { keys: this.directed(this.keys(input, 1, 3)) });
  }

  limit(input) {
    return over(input, 'limit', { count: this.random.pick([0, 1, 2, 3, 5, 9, 20, 1000]) });
  }

  countedLimit(input) {
    const calls = [{ fn: 'count', type: 'int64', args: [] }];
    return over(this.limit(input), 'groupBy', { keys: [], calls, columns: this.named(calls) });
  }

  sortedLimit(input) {
    return this.limit(this.sort(input));
  }

  top(input) {
    return this.limit(over(input, 'sort', { keys: this.directed(this.totalOrder(input, this.keys(input, 1, 2))) }));
  }

  dropDuplicates(input) {
    return over(input, 'dropDuplicates', { keys: this.someColumns(input.columns, 1, 2) });
  }

  union(input) {
    const other = this.otherSide(input);
    const make = this.expressions(other.columns);
    const exprs = input.columns.map(({ type }) => make.of(type, this.random.pick([0, 0, 1])));
    const shaped = other === input ? input : over(other, 'select', { exprs, columns: this.named(exprs) });
    const [left, right] = this.random.shuffled([input, shaped]);
    return { kind: 'union', columns: left.columns, left, right };
  }

  explode(input) {
    const make = this.expressions(input.columns);
    const list = make.of(make.typeWhere(isList, `list<${make.anyType()}>`), this.random.below(2));
    return over(input, 'explode', { list, columns: this.named([{ type: elementOf(list.type) }], input.columns) });
  }

  repartition(input) {
    const keys = this.keys(input, 0, 2);
    return over(input, 'repartition', {
      keys,
      partitions: this.random.pick(keys.length > 0 ? [null, null, 1, 3] : [1, 2, 5]),
    });
  }

  coalesce(input) {
    return over(input, 'coalesce', { partitions: 1 + this.random.below(3) });
  }

  cache(input) {
    return over(input, 'cache');
  }

  /** Adds whether two copies of one random number are equal. */
  randomTwice(input) {
    return over(input, 'randomTwice', { columns: this.named([call('eq', 'boolean')], input.columns) });
  }
}

/** `{ tables, plan }`. Options: `udfs: false` leaves out JavaScript functions; `safe: true`, anything that could fail. */
export function randomCase(seed, options = {}) {
  const random = new Random(seed);
  const tables = randomTables(random);
  const plans = new Plans(random, tables, { udfs: true, ...options });
  const plan = plans.plan(1 + random.below(6));
  return { tables, plan: random.chance(0.35) ? plans.extended(plan, LAST_STEPS) : plan };
}
