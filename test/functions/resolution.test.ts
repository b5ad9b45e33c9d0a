import { describe, expect, it } from 'vitest';
import { evaluate } from '../../src/planner/evaluate.js';
import { formatExpr } from '../../src/planner/explain/expression-text.js';
import { assignTo } from '../../src/planner/functions/coercion.js';
import { parseType } from '../../src/planner/type-parser.js';
import { answerOf, cast, column, f, resolve, valueOf } from './terms.js';

const x = (type: string, value = null) => column('x', type, value);

describe('a comparison with a literal', () => {
  it.each([
    [f('lt', x('date'), '2024-03-15'), '(x < 2024-03-15)'],
    [f('gt', 5, x('int8')), '(5 > x)'],
    [f('eq', x('int32'), '12'), '(x = 12)'],
    [f('ge', x('float32'), 0.5), '(x >= 0.5)'],
    [f('le', x('decimal(10,2)'), 19.99), '(x <= 19.99)'],
    [f('le', x('decimal(30,2)'), 7), '(x <= 7.00)'],
    [f('isIn', x('int16'), 1, null), 'x IN (1, null)'],
  ])('leaves the column bare: %#', (term, text) => {
    expect(formatExpr(resolve(term))).toBe(text);
  });

  it.each([
    [f('eq', x('int8'), 300), 'int32'],
    [f('eq', x('float32'), 0.1), 'float64'],
    [f('eq', x('int32'), 1.5), 'float64'],
    [f('eq', x('decimal(30,2)'), 19.99), 'float64'],
  ])('casts the column where the answer could differ: %#', (term, type) => {
    expect(formatExpr(resolve(term))).toContain(`cast(x as ${type})`);
  });
});

it.each([
  [f('plus', x('boolean'), 1), 'a.plus(b) needs numbers, but got x (boolean) and 1 (int32)'],
  [f('minus', x('date'), x('date')), 'Use dateAdd, dateDiff'],
  [f('eq', x('date'), 1), 'needs values of one type, but got date and 1 (int32)'],
  [f('size', x('string')), 'size(list) needs a list, but got x (string)'],
  [f('round', 1.5, x('int32')), 'needs a constant integer for the places'],
  [f('sqrt'), 'got 0 of 1 arguments'],
  [f('sqr', 1), "Did you mean 'sqrt'?"],
  [f('field', x('struct<close:float64>'), 'clsoe'), "Did you mean 'close'?"],
  [f('dateTrunc', 'moth', x('timestamp')), "Did you mean 'month'?"],
  [f('dateFormat', x('date'), 'YYYY'), "has 'YYYY', which is not supported"],
  [f('toUtcTimestamp', x('timestamp'), 'Mars'), "'Mars' is not a time zone"],
  [f('split', x('string'), 'a++'), 'possessive quantifiers are not supported'],
  [f('percentile', x('int32'), 95), 'fraction from 0 to 1'],
  [f('ntile', 0), 'needs a positive int32'],
  [cast(x('date'), 'int32'), 'Cannot cast x (date) to int32'],
])('refuses a bad call before any row: %#', (term, message) => {
  expect(() => resolve(term)).toThrow(message);
});

it.each([
  [f('plus', x('int32', 2147483647), 1), '(x + 1) failed: 2147483647 + 1 does not fit int32'],
  [f('div', 7, x('float64', 0)), '(7.0 / x) failed: 7.0 / 0.0 divides by zero. Use tryDivide'],
  [cast(x('string', 'n/a'), 'int64'), "cast(x as int64) failed: 'n/a' is not a valid int64. Use tryCast"],
  [f('toDate', x('string', '1/2'), 'd/M/y'), "toDate(x, 'd/M/y') failed: '1/2' is not a valid time"],
  [f('elementAt', x('list<int32>', [1]), 2), 'elementAt(x, 2) failed: the index 2 is outside a list of 1'],
])('names the expression and the value that failed: %#', (term, message) => {
  expect(() => valueOf(term)).toThrow(message);
});

it('computes no argument that a condition guards', () => {
  const bad = f('gt', f('div', 1, x('int32', 0)), 1);
  const guarded = [f('and', false, bad), f('or', true, bad), f('coalesce', true, bad), f('when', false, bad, true)];
  expect(guarded.map(valueOf)).toEqual([false, true, true, true]);
  expect(answerOf(f('and', null, bad))).toBe('DIVIDE_BY_ZERO');
});

it('refuses to evaluate what has no one value', () => {
  for (const term of [f('rand', 1), f('sum', 1), x('int32')]) {
    expect(() => evaluate(resolve(term), { timeZone: 'UTC' })).toThrow('use a constant');
  }
});

describe('aggregate from an integer', () => {
  it('is refused where the total is also used as an integer', () => {
    const term = f('aggregate', f('array', 0.5), 0, (total, item) => f('plus', f('plus', total, 1), item));
    expect(() => resolve(term)).toThrow("lit(0).cast('float64')");
  });
});

it('stores numbers as numbers and anything flat as text, but no text column as a number', () => {
  const store = (from, to) => formatExpr(assignTo(x(from), parseType(to), 'price'));
  expect(store('float64', 'int32')).toBe('cast(x as int32)');
  expect(store('list<date>', 'list<string>')).toBe('cast(x as list<string>)');
  expect(() => store('string', 'int32')).toThrow("Cannot store string in the column 'price', which is int32");
  expect(() => store('boolean', 'int32')).toThrow('Cannot store boolean');
});
