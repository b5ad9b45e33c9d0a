import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { col, createSession } from '../../src/index.js';
import { expectError } from '../support/errors.js';

const t = createSession({ workers: 0 }).fromRows([
  { n: 1, 'n>1': false },
  { n: 2, 'n>1': true },
]);

test.each([() => col('n') > 1, () => col('n') * 2, () => col('n') + 2])('%s is refused', (mistake) => {
  expectError(mistake, 'INVALID_ARGUMENT', /operators do not work on a Column/);
});

test.each([col('n') === 1, 'n > 1', (row) => row.n > 1])('filter refuses %s', (condition) => {
  expectError(() => t.filter(condition), 'INVALID_ARGUMENT', /takes a Column such as/);
});

test.each(['n>1', 'N>1', '`n>1`'])('filter takes the name %s', async (name) => {
  expect(await t.filter(name).select('n').collect()).toEqual([{ n: 2 }]);
});

test('a logged DataFrame shows its schema', () => {
  expect(inspect(t)).toBe("DataFrame { n: 'int64', 'n>1': 'boolean' } (await show() prints its rows)");
});
