import fc from 'fast-check';
import { expect, test } from 'vitest';
import { evaluate } from '../../src/planner/evaluate.js';
import { literal, newAttribute } from '../../src/planner/expression.js';
import { castTo } from '../../src/planner/functions/cast.js';
import { makeCall } from '../../src/planner/functions/registry.js';
import { mayMatch } from '../../src/planner/skipping.js';
import { FLOAT64, INT32, STRING } from '../../src/planner/types.js';
import { compareValues } from '../../src/planner/values.js';

const UTC = { timeZone: 'UTC' };
const i = newAttribute('i', INT32);
const f = newAttribute('f', FLOAT64);
const s = newAttribute('s', STRING);
const call = (name, column, ...values) =>
  makeCall(name, [column, ...values.map((value) => literal(value, column.type))]);
const may = (condition, stats, rows = 10) => mayMatch([condition], () => stats, rows, UTC);

test('bounds rule out what lies outside them, and no more', () => {
  const stats = { min: 3, max: 7, nullCount: 0 };
  const passing = (name) => [2, 3, 7, 8].filter((value) => may(call(name, i, value), stats));
  expect(passing('eq')).toEqual([3, 7]);
  expect(passing('lt')).toEqual([7, 8]);
  expect(passing('le')).toEqual([3, 7, 8]);
  expect(passing('gt')).toEqual([2, 3]);
  expect(passing('ge')).toEqual([2, 3, 7]);
  expect(may(call('ne', i, 3), { min: 3, max: 3 })).toBe(false);
  expect(may(call('isIn', i, 1, 9), stats)).toBe(false);
  expect(may(makeCall('not', [call('le', i, 7)]), stats)).toBe(false);
  expect(may(call('gt', castTo(i, FLOAT64), 7.5), stats)).toBe(false);
  expect(may(call('startsWith', s, 'b'), { min: 'c', max: 'd' })).toBe(false);
  expect(may(call('startsWith', s, 'b'), { min: 'ba', max: 'bz' })).toBe(true);
});

test('NaN lies above the bounds, unless it is known to be absent', () => {
  expect(may(call('gt', f, 9), { min: 4, max: 4 })).toBe(true);
  expect(may(call('gt', f, 9), { min: 4, max: 4, nanCount: 0 })).toBe(false);
  expect(may(call('lt', f, 1), { min: 4, max: 4 })).toBe(false);
});

test('a missing null count is unknown, not 0', () => {
  expect(may(call('isNull', i), { min: 8, max: 8 })).toBe(true);
  expect(may(call('isNull', i), { min: 8, max: 8, nullCount: 0 })).toBe(false);
  expect(may(call('isNotNull', i), { nullCount: 10 })).toBe(false);
  expect(mayMatch([call('isNotNull', i)], () => ({}), undefined, UTC)).toBe(true);
});

const DOMAINS = [
  [i, [null, -2, 0, 1, 3]],
  [f, [null, NaN, -0, 0, 1.2, 1.7, -Infinity]],
  [s, [null, '', 'a', 'ab', 'é', '～', '😀']],
];
const SUBJECTS = [...DOMAINS, [castTo(i, FLOAT64), DOMAINS[1][1]], [castTo(i, STRING), ['-2', '1', '10']]];

const leaf = fc.constantFrom(...SUBJECTS).chain(([subject, domain]) => {
  const value = fc.constantFrom(...domain);
  const names = ['eq', 'ne', 'lt', 'le', 'gt', 'ge', 'eqNullSafe', ...(subject === s ? ['startsWith'] : [])];
  return fc.oneof(
    fc.tuple(fc.constantFrom(...names), value).map(([name, v]) => call(name, subject, v)),
    fc.tuple(fc.constantFrom(...names), value).map(([name, v]) => makeCall(name, [literal(v, subject.type), subject])),
    fc.tuple(value, value).map((values) => call('isIn', subject, ...values)),
    fc.constantFrom('isNull', 'isNotNull').map((name) => call(name, subject)),
  );
});

const { condition } = fc.letrec((tie) => ({
  condition: fc.oneof(
    { maxDepth: 3 },
    leaf,
    tie('condition').map((inner) => makeCall('not', [inner])),
    fc
      .tuple(fc.constantFrom('and', 'or'), tie('condition'), tie('condition'))
      .map(([name, ...args]) => makeCall(name, args)),
  ),
}));

test('rows that pass are never skipped', () => {
  const rows = fc.array(fc.tuple(...DOMAINS.map(([, domain]) => fc.constantFrom(...domain))), {
    minLength: 1,
    maxLength: 3,
  });
  const position = (id) => DOMAINS.findIndex(([column]) => column.id === id);
  let skipped = 0;
  const property = fc.property(
    condition,
    rows,
    fc.subarray(['min', 'max', 'nullCount', 'nanCount']),
    (filter, data, missing) => {
      const statsOf = (id) => {
        const values = data.map((row) => row[position(id)]);
        const ordered = values.filter((value) => value !== null && !Number.isNaN(value)).sort(compareValues);
        const stats = {
          min: ordered.at(0),
          max: ordered.at(-1),
          nullCount: values.filter((value) => value === null).length,
          nanCount: values.filter(Number.isNaN).length,
        };
        return { ...stats, ...Object.fromEntries(missing.map((name) => [name, undefined])) };
      };
      if (mayMatch([filter], statsOf, data.length, UTC)) return;
      skipped++;
      expect(data.filter((row) => evaluate(filter, UTC, (id) => row[position(id)]) === true)).toEqual([]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 4000 });
  expect(skipped).toBeGreaterThan(400);
});
