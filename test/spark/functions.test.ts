// Every scalar function's Spark form, on the edge values of test/functions, against the local engine. A result whose
// type is not the plan's is an error in the back end, so types are checked too.
import { afterAll, describe, expect, it } from 'vitest';
import { createBackend } from '../../src/engine/api/create-backend.js';
import { resolveOptions, settingsOf } from '../../src/engine/api/session-options.js';
import { memorySource } from '../../src/engine/memory-tables.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { readValue, vectorFromValues } from '../../src/operators/vectors/values.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { literal, newAttribute, someExpr } from '../../src/planner/expression.js';
import { logical } from '../../src/planner/logical.js';
import { bottomUp } from '../../src/planner/rules/support/expressions.js';
import { scanOf } from '../../src/planner/tree.js';
import { INT32 } from '../../src/planner/types.js';
import { formatValue } from '../../src/planner/value-text.js';
import { CASES } from '../functions/cases/index.js';
import { isDeliberate } from '../functions/deliberate.js';
import { ZONE, answerOf, columnValues, resolve, sqlOf } from '../functions/terms.js';
import { REMOTE } from './support.js';

const CASES_PER_QUERY = 60;
/** An error spoils its whole query, so by default each function is asked for each of its errors just once. */
const ALL_ERRORS = process.env.SPARK_ALL_ERRORS !== undefined;

const spark = createBackend(resolveOptions({ remote: REMOTE }).engine);
const action = { settings: settingsOf({ timeZone: ZONE }), chosen: {} };
afterAll(() => spark.close());

/** Runs the expressions over one row, which holds the values of their columns. */
async function onSpark(exprs) {
  const columns = new Map([[0, { ...newAttribute('one', INT32), id: 0 }]]);
  for (const expr of exprs) someExpr(expr, (part) => part.kind === 'column' && !columns.set(part.id, part));
  const output = [...columns.values()];
  const vectors = output.map(({ id, type }) => vectorFromValues(type, [id ? columnValues.get(id) : 1], heap));
  const child = { ...scanOf(memorySource(output, [denseBatch(1, vectors)])), output };
  const items = exprs.map((expr) => ({ expr, column: newAttribute('result', expr.type) }));
  const [batch] = await spark.collect(logical({ kind: 'project', child, items }), action);
  return batch.columns.map((column) => readValue(column, 0));
}

/** Each value as text, or its error. */
async function answers(exprs) {
  try {
    const values = await onSpark(exprs);
    return values.map((value, at) => (value === null ? null : formatValue(value, exprs[at].type, ZONE)));
  } catch (error) {
    if (exprs.length === 1) return [error];
    const half = exprs.length >> 1;
    return [...(await answers(exprs.slice(0, half))), ...(await answers(exprs.slice(half)))];
  }
}

function agrees({ ours, expr }, theirs) {
  if (typeof ours === 'string') return ours === theirs?.code;
  // Java 17 prints some large floats with a digit to spare.
  const isLongFloat = expr.type.kind === 'string' && /^-?\d\.\d+E\d+$/.test(theirs) && ours[1].length < theirs.length;
  return ours[1] === theirs || (isLongFloat && Math.abs(theirs / ours[1] - 1) < 1e-7);
}

async function differences(cases, perQuery) {
  const found = [];
  for (let start = 0; start < cases.length; start += perQuery) {
    const batch = cases.slice(start, start + perQuery);
    const theirs = await answers(batch.map(({ expr }) => expr));
    for (const [at, item] of batch.entries()) {
      if (!agrees(item, theirs[at]))
        found.push(`${item.sql}: ${item.ours} here, ${theirs[at]?.code ?? ''} ${theirs[at]} on Spark`);
    }
  }
  return found;
}

function runnable(terms) {
  return terms.flatMap((term) => {
    const [sql, ours] = [sqlOf(term), answerOf(term)];
    if (isDeliberate(sql) || (Array.isArray(ours) && ours.length === 1)) return [];
    try {
      return [{ sql, ours, expr: resolve(term) }];
    } catch {
      // Refused at the call, whatever the back end.
      return [];
    }
  });
}

const all = Object.entries(CASES).map(([family, terms]) => [family, runnable(terms)] as const);

describe.each(all.filter(([, cases]) => cases.length > 0))('%s', (_, cases) => {
  it('gives the same values, types and error codes', async () => {
    const failing = cases.filter(({ ours }) => typeof ours === 'string');
    const errors = ALL_ERRORS
      ? failing
      : [...new Map(failing.map((it) => [`${it.expr.name} ${it.ours}`, it])).values()];
    const values = cases.filter((item) => !failing.includes(item));
    expect([...(await differences(values, CASES_PER_QUERY)), ...(await differences(errors, 1))]).toEqual([]);
  });
});

it('takes each of those values as a literal', async () => {
  const byText = new Map();
  const note = bottomUp((part) => (part.kind === 'column' && byText.set(part.name, part), part));
  for (const { expr } of all.flatMap(([, cases]) => cases)) note(expr);
  const cases = [...byText.values()].map(({ id, name, type }) => {
    const value = columnValues.get(id);
    return {
      sql: name,
      expr: literal(value, type),
      ours: ['', value === null ? null : formatValue(value, type, ZONE)],
    };
  });
  expect(await differences(cases, 200)).toEqual([]);
});
