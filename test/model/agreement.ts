import { evaluate } from './model-expressions.js';
import { byKeys, rowsOf } from './model.js';
import { fromUser, textOf } from './values.js';

const lineOf = (row) => textOf([...row.values()]);

/** The lines of `rows` that `others` does not have as many times. */
function without(rows, others) {
  const left = new Map();
  for (const line of others.map(lineOf)) left.set(line, (left.get(line) ?? 0) + 1);
  return rows.map(lineOf).filter((line) => left.set(line, (left.get(line) ?? 0) - 1).get(line) < 0);
}

/** Variances and correlations may differ in their last digits, so a near value becomes the model's. */
function withModelRounding(plan, rows) {
  const keyOf = (row) => textOf([...row.values()].slice(0, plan.keys.length));
  const expected = new Map(rowsOf(plan).map((row) => [keyOf(row), row]));
  return rows.map((row) => {
    const near = ([name, value]) => {
      const wanted = expected.get(keyOf(row))?.get(name);
      const isNear =
        [value, wanted].every(Number.isFinite) && Math.abs(value - wanted) <= 1e-9 * (1 + Math.abs(wanted));
      return [name, isNear ? wanted : value];
    };
    return new Map([...row].map(near));
  });
}

/**
 * How the rows of `collect({ bigint: true })` differ from every right answer to the plan; undefined where they are one.
 * Order counts only under a sort, and a last limit or dropDuplicates may keep any of the rows that qualify.
 */
export function disagreement(plan, collected) {
  let rows = collected.map((row) => new Map(plan.columns.map(({ name, type }) => [name, fromUser(row[name], type)])));
  if (plan.inexact) rows = withModelRounding(plan, rows);
  const expected = rowsOf(plan);
  const chooses = plan.kind === 'limit' || plan.kind === 'dropDuplicates';
  const extra = without(rows, chooses ? rowsOf(plan.input) : expected);
  if (extra.length > 0 || rows.length !== expected.length) {
    const some = (lines) => lines.slice(0, 4).join('\n  ');
    return `${rows.length} rows for ${expected.length}.\nExtra:\n  ${some(extra)}\nMissing:\n  ${some(without(expected, rows))}`;
  }
  if (plan.kind === 'dropDuplicates') {
    const keys = new Set(rows.map((row) => textOf(plan.keys.map((key) => evaluate(key, row)))));
    if (keys.size !== rows.length) return 'A key comes twice.';
  }
  const last = plan.kind === 'limit' ? plan.input : plan;
  const at = last.kind === 'sort' ? rows.findIndex((row, i) => byKeys(last.keys)(row, expected[i]) !== 0) : -1;
  return at < 0 ? undefined : `Row ${at} is out of order: ${lineOf(rows[at])} for ${lineOf(expected[at])}`;
}
