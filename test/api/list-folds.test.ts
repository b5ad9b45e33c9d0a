import fc from 'fast-check';
import { expect, it } from 'vitest';
import { aggregate, coalesce, createSession, lit, struct, zipWith } from '../../src/index.js';

it('folds zipped lists alike before and after a null or the end of the shorter', async () => {
  const list = fc.array(fc.option(fc.integer({ min: -9, max: 9 }), { freq: 8 }), { maxLength: 6 });
  const rows = fc.sample(fc.record({ a: list, b: list }), { seed: 1, numRuns: 300 });
  const folded = aggregate(
    zipWith('a', 'b', (x, y) => x.times(y)),
    struct(lit(0).as('sinceNull'), lit(0).as('steps')),
    (state, product) =>
      struct(
        coalesce(state.field('sinceNull'), 0).plus(product).as('sinceNull'),
        state.field('steps').plus(1).as('steps'),
      ),
  );
  const expected = rows.map(({ a, b }) => {
    const steps = Math.max(a.length, b.length);
    let sinceNull: number | null = 0;
    for (let at = 0; at < steps; at++) {
      const [x, y] = [a[at] ?? null, b[at] ?? null];
      sinceNull = x === null || y === null ? null : (sinceNull ?? 0) + x * y;
    }
    return { folded: { sinceNull, steps } };
  });
  const frame = createSession({ workers: 0 }).fromRows(rows, { a: 'list<float64>', b: 'list<float64>' });
  expect(await frame.select(folded.as('folded')).collect()).toEqual(expected);
});

it('sums floats as floats, from a start that JavaScript can only write as an integer', async () => {
  const frame = createSession({ workers: 0 }).fromRows([{ xs: [0.25, 1.5] }]);
  const mean = aggregate(
    'xs',
    0,
    (total, x) => total.plus(x),
    (total) => total.div(2),
  );
  expect(await frame.select(mean.as('mean')).collect()).toEqual([{ mean: 0.875 }]);
});
