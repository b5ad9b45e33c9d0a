// Builds a generated plan through the public API, on any session.
import { join } from 'node:path';
import * as pf from '../../src/index.js';
import * as udfs from './udfs.js';
import { toUser } from './values.js';

const METHODS = new Set(
  'eq ne lt le gt ge eqNullSafe and or not plus minus times div mod negate isNull isNotNull isNaN isIn startsWith endsWith contains'.split(
    ' ',
  ),
);

export const schemaOf = (columns) => Object.fromEntries(columns.map(({ name, type }) => [name, type]));

function udfOf({ module, vectorized }) {
  const name = vectorized ? 'exclaimAll' : 'exclaim';
  return pf.udf(module ? { module: new URL('udfs.js', import.meta.url), export: name } : udfs[name], 'string', {
    vectorized,
  });
}

function lambdaOf({ params, body }, bound) {
  const apply = (...values) => columnOf(body, new Map([...bound, ...params.map((name, at) => [name, values[at]])]));
  return params.length === 1 ? (x) => apply(x) : (x, y) => apply(x, y);
}

function columnOf(expr, bound = new Map()) {
  const { op, type } = expr;
  if (op === 'col' || expr.knownAs) return pf.col(expr.knownAs ?? expr.name);
  if (op === 'param') return bound.get(expr.name);
  if (op === 'lambda') return lambdaOf(expr, bound);
  if (op === 'lit') {
    const value = pf.lit(Object.is(expr.value, -0) ? '-0.0' : toUser(expr.value, type));
    return expr.value !== null && ['int32', 'string', 'boolean'].includes(type) ? value : value.cast(type);
  }
  const [first, ...rest] = expr.args.map((arg) => columnOf(arg, bound));
  if (METHODS.has(op)) return first[op](...rest);
  if (op === 'cast' || op === 'tryCast') return first[op](type);
  if (op === 'field') return first.field(expr.name);
  if (op === 'struct') return pf.struct(first.as('a'), rest[0].as('b'));
  if (op === 'when') return pf.when(first, rest[0]).otherwise(rest[1]);
  return (op === 'udf' ? udfOf(expr) : pf[op])(first, ...rest);
}

const columnsOf = (exprs) => exprs.map((expr) => columnOf(expr));
const named = (columns, names) => columns.map((column, at) => column.as(names[at].name));
const ordering = (keys) =>
  keys.map((key) => columnOf(key.expr)[key.descending ? 'desc' : 'asc']({ nulls: key.nullsFirst ? 'first' : 'last' }));

function callOf(call, window?, ordered = false) {
  const settings = [
    call.fraction,
    call.ignoreNulls,
    call.buckets,
    call.offset,
    call.otherwise && columnOf(call.otherwise),
  ];
  let column = pf[call.fn](...columnsOf(call.args), ...settings.filter((setting) => setting !== undefined));
  if (call.frame) {
    const { unit, from, to } = call.frame;
    window = window[`${unit}Between`](from ?? pf.Window.unboundedPreceding, to ?? pf.Window.unboundedFollowing);
  }
  if (window) column = column.over(window);
  return call.fn === 'collectSet' || (call.fn === 'collectList' && !ordered) ? pf.sortArray(column) : column;
}

const OPERATORS = {
  filter: (plan, input) => input.filter(columnOf(plan.condition)),
  select: (plan, input) => input.select(...named(columnsOf(plan.exprs), plan.columns)),
  join(plan, left, right) {
    const side = (frame, name) => (plan.hint === name ? pf.broadcast(frame) : frame).alias(name[0]);
    const [l, r] = [side(left, 'left'), side(right, 'right')];
    return OPERATORS.select(plan, plan.on ? l.join(r, plan.using ?? columnOf(plan.on), plan.type) : l.crossJoin(r));
  },
  groupBy(plan, input) {
    const outputs = named([...columnsOf(plan.keys), ...plan.calls.map((call) => callOf(call))], plan.columns);
    const keys = outputs.splice(0, plan.keys.length);
    return (keys.length > 0 ? input.groupBy(...keys) : input).agg(...outputs);
  },
  distinct: (plan, input) => input.distinct(),
  dropDuplicates: (plan, input) => input.dropDuplicates(plan.keys.map((key) => key.name)),
  window(plan, input) {
    let window = pf.Window.partitionBy(...columnsOf(plan.partitionBy));
    if (plan.orderBy.length > 0) window = window.orderBy(...ordering(plan.orderBy));
    const calls = plan.calls.map((call) => callOf(call, window, plan.total));
    return input.select('*', ...named(calls, plan.columns.slice(-calls.length)));
  },
  sort: (plan, input) => input.orderBy(...ordering(plan.keys)),
  limit: (plan, input) => input.limit(plan.count),
  union: (plan, left, right) => left.union(right),
  explode: (plan, input) => input.withColumn(plan.columns.at(-1).name, pf.explode(columnOf(plan.list))),
  randomTwice: (plan, input) =>
    input
      .withColumn('drawn', pf.rand(7))
      .withColumns({ one: pf.col('drawn'), two: pf.col('drawn') })
      .withColumn(plan.columns.at(-1).name, pf.col('one').eq(pf.col('two')))
      .drop('drawn', 'one', 'two'),
  repartition: (plan, input) =>
    input.repartition(...(plan.partitions ? [plan.partitions] : []), ...columnsOf(plan.keys)),
  coalesce: (plan, input) => input.coalesce(plan.partitions),
  cache: (plan, input) => input.cache(),
};

/** `frames` has a DataFrame for each table's name. Call `release` afterwards, to drop what the plan cached. */
export function buildPlan(plan, frames) {
  const built = new Map();
  const build = (node) => {
    if (node.kind === 'table') return frames[node.table.name];
    const inputs = node.input ? [node.input] : [node.left, node.right];
    if (!built.has(node)) built.set(node, OPERATORS[node.kind](node, ...inputs.map(build)));
    return built.get(node);
  };
  const release = () => built.forEach((frame, node) => node.kind === 'cache' && frame.unpersist());
  return { frame: build(plan), release };
}

function frameOf(session, { columns, rows }) {
  const given = rows.map((row) => row.map((value, at) => toUser(value, columns[at].type)));
  return session.fromRows(given, schemaOf(columns));
}

export function memoryFrames(session, tables) {
  return Object.fromEntries(tables.map((table) => [table.name, frameOf(session, table)]));
}

/** Writes each table under `folder` with a local session, as a few files so that their statistics differ. */
export async function writeTables(session, tables, folder) {
  for (const { name, columns, rows } of tables) {
    const size = Math.max(2, Math.ceil(rows.length / 3));
    for (let start = 0; start === 0 || start < rows.length; start += size) {
      const part = frameOf(session, { columns, rows: rows.slice(start, start + size) });
      await part.write.parquet(join(folder, name), { mode: 'append' });
    }
  }
}

export async function parquetFrames(session, tables, folder) {
  const frames = await Promise.all(tables.map(({ name }) => session.read.parquet(join(folder, name))));
  return Object.fromEntries(tables.map(({ name }, at) => [name, frames[at]]));
}
