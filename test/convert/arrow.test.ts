import { createRequire } from 'node:module';
import * as arrow from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchesFromArrow, toArrowTable } from '../../src/engine/convert/arrow.js';
import { batchesFromRows } from '../../src/engine/convert/rows.js';
import { failure } from '../support/errors.js';
import { tables, valueRows } from './arbitraries.js';

/** The CommonJS build, whose classes are not those of the build that planframe loads. */
const otherArrow = createRequire(import.meta.url)('apache-arrow');

test('any table survives toArrow, IPC, a slice and fromArrow', async () => {
  const property = fc.asyncProperty(tables, fc.nat(12), async ({ schema, rows, batches }, skip) => {
    const table = otherArrow.tableFromIPC(arrow.tableToIPC(await toArrowTable(schema, batches)));
    const start = Math.min(skip, rows.length);
    const found = batchesFromArrow(start < rows.length ? table.slice(start) : table);
    expect(found.schema).toEqual(schema);
    expect(valueRows(found.batches)).toEqual(start < rows.length ? rows.slice(start) : rows);
  });
  await fc.assert(property, { seed: 2, numRuns: 300 });
});

test("Arrow's own accessors read the values, from our buffers", async () => {
  const rows = [{ x: 0.5, n: 7, ok: true, at: new Date(5), tags: ['a'] }, {}];
  const { schema, batches } = batchesFromRows(rows, undefined, 'UTC');
  const table = await toArrowTable(schema, batches);
  expect(['x', 'n', 'ok', 'at'].map((name) => [...table.getChild(name)])).toEqual([
    [0.5, null],
    [7n, null],
    [true, null],
    [5, null],
  ]);
  expect([...table.getChild('tags').get(0)]).toEqual(['a']);
  expect(table.getChild('x').data[0].values.buffer).toBe(batches[0].columns[0].values.buffer);
});

test('two columns of one name keep their own types', async () => {
  const { schema, batches } = batchesFromRows([{ a: 1, b: 'x' }], undefined, 'UTC');
  const twins = schema.map(({ type }) => ({ name: 'k', type }));
  const found = batchesFromArrow(await toArrowTable(twins, batches));
  expect([found.schema, valueRows(found.batches)]).toEqual([twins, [[1, 'x']]]);
});

test('fromArrow copies, and cuts long chunks into batches that share a dictionary', () => {
  const n = Float64Array.from({ length: 70_000 }, (_, i) => i);
  const { batches } = batchesFromArrow(arrow.tableFromArrays({ n, s: Array.from(n, (i) => `s${i % 3}`) }));
  n.fill(0);
  expect(valueRows(batches).at(-1)).toEqual([69_999, 's0']);
  expect(batches[1].columns[1].entries).toBe(batches[0].columns[1].entries);
});

test('what is not a table, or has no type here, is refused', () => {
  expect(() => batchesFromArrow(new Uint8Array(8))).toThrow(failure('INVALID_ARGUMENT', /Uint8Array.*tableFromIPC/));
  const span = arrow.makeVector(arrow.makeData({ type: new arrow.IntervalYearMonth(), data: Int32Array.of(1) }));
  expect(() => batchesFromArrow(new arrow.Table({ span }))).toThrow(failure('UNSUPPORTED_FEATURE', /'span'.*Interval/));
  const far = arrow.makeVector(
    arrow.makeData({ type: new arrow.TimestampSecond(), data: BigInt64Array.of(2n ** 60n) }),
  );
  expect(() => batchesFromArrow(new arrow.Table({ far }))).toThrow(failure('DATETIME_OVERFLOW', /'far'.*seconds/));
});
