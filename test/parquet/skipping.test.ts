import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { literal } from '../../src/planner/expression.js';
import { makeCall } from '../../src/planner/functions/registry.js';
import { compareValues } from '../../src/planner/values.js';
import { tables } from '../convert/arbitraries.js';
import { craft, doubles, int32s, levels, node, page, strings } from './craft.js';
import { duckWrite, fieldsFrom, read, writeBatches } from './support.js';

const filter =
  (name, ...values) =>
  ({ x }) =>
    makeCall(name, [x, ...values.map((value) => literal(value, x.type))]);
const kept = async (path, where, schema) => (await read(path, { where, schema })).splits.map((split) => split.firstRow);
const ORDERED = { 7: [{ 1: {} }] };

describe('row groups', () => {
  it.each([
    ['i', 3000],
    ['i::double', 3000],
    ['i::decimal(30,2)', 300000],
    ["date '1970-01-01' + i::int", 3000],
    ['make_timestamp_ns(i * 1000 + 999)', 3000],
    ["lpad(i::varchar, 4, '0')", '3000'],
    ['(i + 2147480000)::uinteger', 2147483000],
  ])('of %s are skipped by their bounds', async (sql, value) => {
    const path = await duckWrite(`select ${sql} x from range(6000) t(i)`, 'row_group_size 2048');
    expect(await kept(path, filter('eq', value))).toEqual([2048]);
    expect(await kept(path, filter('le', value))).toEqual([0, 2048]);
    expect(await kept(path, filter('isNull'))).toEqual([]);
  });

  it('are judged in the type that is asked for', async () => {
    const path = await duckWrite('select i::int x from range(6000) t(i)', 'row_group_size 2048');
    expect(await kept(path, filter('eq', 300000), fieldsFrom({ x: 'decimal(12,2)' }))).toEqual([2048]);
  });

  it('that lack the column hold only nulls', async () => {
    const path = await duckWrite('select 1 y');
    expect(await kept(path, filter('eq', 1), fieldsFrom({ x: 'int32' }))).toEqual([]);
    expect(await kept(path, filter('isNull'), fieldsFrom({ x: 'int32' }))).toEqual([0]);
  });

  it('that hold a value are never skipped by a filter that it passes', async () => {
    await fc.assert(
      fc.asyncProperty(tables, fc.nat(), async ({ schema, rows, batches }, pick) => {
        const { name, type } = schema[0];
        fc.pre(rows.length > 0 && !['list', 'map', 'struct', 'null'].includes(type.kind));
        const { path } = await writeBatches(schema, batches, { rowGroupRows: 2 });
        const [value] = rows[pick % rows.length];
        const equal = (row) => compareValues(row[0], value) === 0;
        for (const comparison of ['eq', 'le', 'ge']) {
          const where = (columns) =>
            (value === null ? filter('isNull') : filter(comparison, value))({ x: columns[name] });
          expect((await read(path, { where })).rows.filter(equal)).toEqual(rows.filter(equal));
        }
      }),
      { seed: 6, numRuns: 80 },
    );
  });
});

describe('statistics that mislead', () => {
  const floats = (statistics, ...values) =>
    craft([node('required', 'x', 'DOUBLE')], values.length, [[page(values.length, [doubles(...values)])]], {
      statistics,
      footer: ORDERED,
    });
  const text = (statistics, footer) =>
    craft([node('required', 'x', 'BYTE_ARRAY', 'UTF8')], 2, [[page(2, [strings('a', 'é')])]], { statistics, footer });

  it('bounds leave out NaN', async () => {
    const bounds = { 5: doubles(4), 6: doubles(4) };
    expect(await kept(floats(bounds, 4, NaN), filter('gt', 9))).toEqual([0]);
    expect(await kept(floats({ ...bounds, 9: 0n }, 4), filter('gt', 9))).toEqual([]);
  });

  it('a NaN bound spoils both', async () => {
    expect(await kept(floats({ 5: doubles(NaN), 6: doubles(4) }, 4, NaN, 1), filter('lt', 2))).toEqual([0]);
  });

  it('a bound of one zero covers the other', async () => {
    expect(await kept(floats({ 5: doubles(-0), 6: doubles(-0), 9: 0n }, 0), filter('eq', 0))).toEqual([0]);
  });

  it.each([undefined, -1n])('a null count of %s is unknown', async (nulls) => {
    const statistics = { 3: nulls, 5: int32s(8), 6: int32s(8) };
    const path = craft([node('optional', 'x', 'INT32')], 2, [[page(2, [levels(0, 1), int32s(8)])]], { statistics });
    expect(await kept(path, filter('isNull'))).toEqual([0]);
    expect(await kept(path, filter('eq', 9))).toEqual([]);
  });

  it('old string bounds compare signed bytes', async () => {
    expect(await kept(text({ 1: 'a', 2: 'é' }), filter('eq', 'a'))).toEqual([0]);
    expect(await kept(text({ 1: 'a' }), filter('eq', 'é'))).toEqual([0]);
  });

  it('new string bounds count only in a known order', async () => {
    expect(await kept(text({ 5: 'é', 6: 'a' }, ORDERED), filter('eq', 'A'))).toEqual([]);
    expect(await kept(text({ 5: 'a' }), filter('eq', 'é'))).toEqual([0]);
    expect(await kept(text({ 5: 'a' }, { 7: [{ 9: {} }] }), filter('eq', 'é'))).toEqual([0]);
  });

  it('a bound may be cut inside a character', async () => {
    const path = craft([node('required', 'x', 'BYTE_ARRAY', 'UTF8')], 1, [[page(1, [strings('é')])]], {
      statistics: { 6: Buffer.of(0xc3) },
      footer: ORDERED,
    });
    expect(await kept(path, filter('eq', 'é'))).toEqual([0]);
  });

  it('strings are in the order of their bytes, not of UTF-16', async () => {
    const path = await duckWrite("from (values ('\uff5e'), ('😀')) t(x)");
    expect(await kept(path, filter('eq', '\uff5e'))).toEqual([0]);
    expect(await kept(path, filter('gt', '😀'))).toEqual([]);
  });

  it('old unsigned bounds compare signed', async () => {
    const path = craft([node('required', 'x', 'INT32', 'UINT_32')], 2, [[page(2, [int32s(1, -1)])]], {
      statistics: { 1: int32s(1) },
    });
    expect(await kept(path, filter('gt', 5))).toEqual([0]);
  });
});
