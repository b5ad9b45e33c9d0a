import { describe, expect, test } from 'vitest';
import { approxPercentile, createSession } from '../../src/index.js';
import { DistinctSketch } from '../../src/operators/aggregate/sketches/distinct.js';
import { QuantileSketch } from '../../src/operators/aggregate/sketches/quantile.js';
import { randomNumbers } from './support.js';

function filled(Sketch, values) {
  const sketch = new Sketch();
  for (const value of values) sketch.add(value);
  return sketch;
}

/** Merges sketches of uneven parts, from bytes that start at an odd address, as they do in a column. */
function mergedFromParts(Sketch, values) {
  const merged = new Sketch();
  for (let start = 0, size = 0; start < values.length; start += size, size = 3 * size + 1) {
    const bytes = filled(Sketch, values.slice(start, start + size)).toBytes();
    merged.merge(Uint8Array.from([0, ...bytes]).subarray(1));
  }
  return merged;
}

const counting = (count) => Array.from({ length: count }, (_, index) => index);

describe('DistinctSketch', () => {
  test.each([0, 1, 5, 100, 1000])('counts %i values exactly, in little room', (count) => {
    const sketch = filled(DistinctSketch, [...counting(count), ...counting(count)]);
    expect(sketch.estimate()).toBe(count);
    expect(sketch.toBytes().length).toBe(4 * count);
  });

  test.each([1025, 3000, 10_000, 20_000, 45_000, 300_000, 2_000_000])('is within five percent of %i', (count) => {
    const sketch = filled(DistinctSketch, counting(count));
    expect(Math.abs(sketch.estimate() / count - 1)).toBeLessThan(0.05);
    expect(sketch.byteSize).toBeLessThan(9000);
  });

  test.each([700, 50_000])('is the same however %i values are ordered and split', (count) => {
    const merged = mergedFromParts(DistinctSketch, [...counting(count).reverse(), ...counting(count / 2)]);
    expect(merged.toBytes()).toEqual(filled(DistinctSketch, counting(count)).toBytes());
  });
});

describe('QuantileSketch', () => {
  test('gives the value at the rank that Spark takes, for few values', () => {
    const sketch = mergedFromParts(QuantileSketch, [10, 0, 2, 1]);
    expect([0, 0.1, 0.25, 0.4, 0.5, 0.51, 1].map((at) => sketch.quantile(at))).toEqual([0, 0, 0, 1, 1, 2, 10]);
    expect(new QuantileSketch().quantile(0.5)).toBeNull();
  });

  test.each([4, 40_000])('puts NaN last among %i values', (count) => {
    const values = counting(count).map((index) => [NaN, -Infinity, 3, Infinity][index % 4]);
    const sketch = mergedFromParts(QuantileSketch, values);
    expect([0, 0.4, 0.7, 0.9, 1].map((at) => sketch.quantile(at))).toEqual([-Infinity, 3, Infinity, NaN, NaN]);
  });

  test.each([
    ['rising', counting(300_000)],
    ['falling', counting(300_000).reverse()],
    ['long-tailed', randomNumbers(300_000).map((share) => 1 / (1 - share))],
  ])('stays small and close on %s values', (_, values) => {
    const sorted = Float64Array.from(values).sort();
    for (const sketch of [filled(QuantileSketch, values), mergedFromParts(QuantileSketch, values)]) {
      expect(sketch.byteSize).toBeLessThan(110_000);
      expect([sketch.quantile(0), sketch.quantile(1)]).toEqual([sorted[0], sorted.at(-1)]);
      for (const fraction of [0.02, 0.25, 0.5, 0.9, 0.98]) {
        const value = sketch.quantile(fraction);
        expect(Math.abs(sorted.indexOf(value) / sorted.length - fraction)).toBeLessThan(0.002);
        expect(Math.abs(value / sorted[Math.ceil(fraction * sorted.length) - 1] - 1)).toBeLessThan(0.05);
      }
    }
  });
});

test('keeps an approximate percentile of decimals within their type', async () => {
  const most = `${'9'.repeat(20)}.${'9'.repeat(10)}`;
  const frame = createSession({ workers: 0 }).fromRows([[most], [`-${most}`]], { x: 'decimal(30,10)' });
  const ends = frame.agg(approxPercentile('x', 0).as('least'), approxPercentile('x', 1).as('most'));
  expect(await ends.collect()).toEqual([{ least: `-${most}`, most }]);
});
