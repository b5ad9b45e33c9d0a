import { describe, expect, it } from 'vitest';
import { allFunctions, scalarFunction } from '../../src/planner/functions/registry.js';
import { someExpr } from '../../src/planner/expression.js';
import { recordedAnswers } from './answers.js';
import { CASES } from './cases/index.js';
import { isDeliberate } from './deliberate.js';
import { answerOf, resolve, sqlOf, valueOf } from './terms.js';

const answers = recordedAnswers();

/** Errors for which Spark has no class, or one about its own history, and the codes that they have here. */
const OWN_CODES = {
  ArithmeticException: 'DATETIME_OVERFLOW',
  IllegalArgumentException: 'INVALID_PARAMETER_VALUE',
  INCONSISTENT_BEHAVIOR_CROSS_VERSION: 'INVALID_DATETIME_PATTERN',
  NUMERIC_OUT_OF_SUPPORTED_RANGE: 'NUMERIC_VALUE_OUT_OF_RANGE',
};

function agrees(ours, recorded) {
  if (typeof ours === 'string' || !Array.isArray(recorded)) return ours === (OWN_CODES[recorded] ?? recorded);
  if (ours.every((part, index) => part === recorded[index])) return true;
  // Java 17 prints some large floats with a digit to spare.
  const read = { float: (text) => Math.fround(Number(text)), double: Number }[ours[0]];
  return (
    ours[0] === recorded[0] &&
    /E\d/.test(ours[1]) &&
    ours[1].length < recorded[1].length &&
    read !== undefined &&
    read(ours[1]) === read(recorded[1])
  );
}

describe.each(Object.entries(CASES))('%s', (_, terms) => {
  const results = terms.map((term) => ({
    term,
    sql: sqlOf(term),
    ours: answerOf(term),
    spark: answers.get(sqlOf(term)),
  }));

  it("gives Spark's types, values and errors, but for the listed differences", () => {
    const surprises = results.filter(({ sql, ours, spark }) => agrees(ours, spark) === isDeliberate(sql));
    expect(surprises.map(({ sql, ours, spark }) => ({ sql, ours, spark }))).toEqual([]);
  });

  it('fails, or gives null from values, only where its definition says that it can', () => {
    const canFail = (expr) => expr.kind === 'call' && scalarFunction(expr.name).canFail(expr);
    const untrue = results.filter(({ term, ours }) => {
      let call;
      try {
        call = resolve(term);
      } catch {
        return false;
      }
      if (typeof ours === 'string') return !someExpr(call, canFail);
      if (call.kind !== 'call' || ours[1] !== null || scalarFunction(call.name).nulls(call) !== 'strict') return false;
      return term.args.every((arg) => arg.kind === 'lambda' || valueOf(arg) !== null);
    });
    expect(untrue.map(({ sql }) => sql)).toEqual([]);
  });
});

it('has cases for every function that has one answer', () => {
  const covered = new Set(Object.values(CASES).flatMap((terms) => terms.map((term) => term.name)));
  expect(
    allFunctions()
      .map(({ name }) => name)
      .filter((name) => !covered.has(name)),
  ).toEqual(['rand']);
});
