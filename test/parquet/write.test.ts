import { readFileSync, statSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parquet } from '../../src/operators/formats/parquet/index.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { usedBytes } from '../../src/operators/memory/pool.js';
import { gather } from '../../src/operators/vectors/gather.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { isNested, listOf } from '../../src/planner/types.js';
import { compareValues } from '../../src/planner/values.js';
import { tables } from '../convert/arbitraries.js';
import { failure } from '../support/errors.js';
import { batchOf, budget, contextOf, duckRows, fieldsFrom, read, write, writeBatches } from './support.js';

const compressions = fc.constantFrom('snappy', 'zstd', 'gzip', 'brotli', 'none');
const options = fc.record({ compression: compressions, rowGroupRows: fc.constantFrom(1, 5, 1000) });

/** DuckDB's driver puts a struct's fields in an object, which reorders or drops some names. */
function plainNames(type) {
  if (type.kind === 'list') return listOf(plainNames(type.element));
  if (type.kind === 'map') return { ...type, value: plainNames(type.value) };
  if (type.kind !== 'struct') return type;
  return { ...type, fields: type.fields.map((field, index) => ({ name: `f${index}`, type: plainNames(field.type) })) };
}

describe('any table', () => {
  it('is read back unchanged, here and by DuckDB', async () => {
    await fc.assert(
      fc.asyncProperty(
        tables,
        options,
        fc.constantFrom(1, 4),
        fc.integer({ min: 1, max: 20 }),
        async (table, chosen, copies, batchRows) => {
          const batches = Array(copies).fill(table.batches).flat();
          const rows = Array(copies).fill(table.rows).flat();
          const back = await read((await writeBatches(table.schema, batches, chosen)).path, { batchRows });
          expect([back.schema, back.rows]).toEqual([table.schema, rows]);
          const { fields } = plainNames({ kind: 'struct', fields: table.schema });
          expect(await duckRows(`from '${(await writeBatches(fields, batches, chosen)).path}'`)).toEqual(rows);
        },
      ),
      { seed: 6, numRuns: 200 },
    );
    expect(usedBytes(budget)).toBe(0);
  });

  it('has true statistics', async () => {
    await fc.assert(
      fc.asyncProperty(tables, options, async ({ schema, rows, batches }, chosen) => {
        const { path, summary } = await writeBatches(schema, batches, chosen);
        expect(summary).toMatchObject({ rows: rows.length, bytes: statSync(path).size });
        schema.forEach(({ type }, index) => {
          const stats = summary.stats[index];
          if (isNested(type)) return expect(stats).toBeUndefined();
          const column = rows.map((row) => row[index]);
          const sorted = column.filter((value) => value !== null && !Number.isNaN(value)).sort(compareValues);
          expect(stats.nullCount).toBe(column.filter((value) => value === null).length);
          expect(stats.nanCount).toBe(column.filter(Number.isNaN).length);
          expect([compareValues(stats.min, sorted[0]), compareValues(stats.max, sorted.at(-1))]).toEqual([0, 0]);
        });
      }),
      { seed: 7, numRuns: 200 },
    );
  });
});

describe('the writer', () => {
  const metadata = (path, columns) => duckRows(`select ${columns} from parquet_metadata('${path}')`);

  it('uses a dictionary only where values repeat', async () => {
    const schema = fieldsFrom({
      few: 'string',
      many: 'string',
      late: 'string',
      runs: 'int64',
      ids: 'int64',
      wide: 'float64',
    });
    const rows = Array.from({ length: 120_000 }, (_, i) => [
      i % 11 ? `k${i % 7}` : null,
      `id${i}`,
      `v${i < 60_000 ? i % 5 : i}`,
      Math.floor(i / 29) - 9,
      i * 2 ** 20,
      ((i * 7919) % 30_011) / 4,
    ]);
    const { path } = await write(schema, rows);
    expect((await metadata(path, "encodings like '%DICT%'")).flat()).toEqual([true, false, false, true, false, true]);
    expect(JSON.stringify(await duckRows(`from '${path}'`))).toBe(JSON.stringify(rows));
    expect(JSON.stringify((await read(path)).rows)).toBe(JSON.stringify(rows));
  });

  it('ends a row group early when rows are large, though they come by reference', async () => {
    const schema = fieldsFrom({ l: 'list<float64>' });
    const [one] = batchOf(schema, [[Array.from({ length: 1000 }, (_, i) => i)]]).columns;
    const { path } = await writeBatches(schema, [denseBatch(4000, [gather(one, new Int32Array(4000), heap)])]);
    expect((await metadata(path, 'row_group_num_rows')).length).toBeGreaterThan(1);
    expect(await duckRows(`select count(*), sum(list_sum(l)) from '${path}'`)).toEqual([[4000, 4000 * 499_500]]);
  });

  it('stores bounds, except beside NaN or when they are long', async () => {
    const schema = fieldsFrom({
      i: 'int8',
      d: 'decimal(30,1)',
      s: 'string',
      zero: 'float64',
      nan: 'float64',
      long: 'string',
    });
    const { path } = await write(schema, [
      [-3, -15, '😀', 0, 4, 'x'.repeat(2000)],
      [null, 2, '\uff5e', 0, NaN, 'a'],
    ]);
    expect(await metadata(path, 'stats_min_value, stats_max_value, stats_null_count')).toEqual([
      ['-3', '-3', 1],
      ['-1.5', '0.2', 0],
      ['\uff5e', '😀', 0],
      ['-0.0', '0.0', 0],
      [null, null, 0],
      [null, null, 0],
    ]);
  });

  it('stores field ids, and the zone of timestamps', async () => {
    const [at, local] = fieldsFrom({ at: 'timestamp', local: 'timestamp_ntz' });
    const schema = [{ name: 's', fieldId: 4, type: { kind: 'struct', fields: [{ ...at, fieldId: 5 }, local] } }];
    const { path } = await write(schema, [[[1, 2]]]);
    expect((await duckRows(`select field_id from parquet_schema('${path}')`)).flat()).toEqual([null, 4, 5, null]);
    expect(await duckRows(`select typeof(s.at), typeof(s.local) from '${path}'`)).toEqual([
      ['TIMESTAMP WITH TIME ZONE', 'TIMESTAMP'],
    ]);
  });

  it('refuses bad options and columns before making a file', () => {
    const schema = fieldsFrom({ a: 'int32' });
    const check =
      (fields, given = {}) =>
      () =>
        parquet.checkWrite(fields, given);
    expect(check(schema)()).toBe('.parquet');
    expect(check(schema, { compression: 'lzo' })).toThrow(failure('INVALID_OPTION', "'snappy' or"));
    expect(check(schema, { compresion: 'gzip' })).toThrow(failure('INVALID_OPTION', "Did you mean 'compression'"));
    expect(check(schema, { rowGroupRows: 0 })).toThrow(failure('INVALID_OPTION', 'positive whole number'));
    expect(check([])).toThrow(failure('UNSUPPORTED_FEATURE', 'at least one column'));
    expect(check([{ name: 's', type: { kind: 'struct', fields: [] } }])).toThrow(
      failure('UNSUPPORTED_FEATURE', "'s', a struct with no"),
    );
    const deep = Array.from({ length: 101 }).reduce(listOf, schema[0].type);
    expect(check([{ name: 'deep', type: deep }])).toThrow(failure('LIMIT_EXCEEDED', "'deep'.*200 levels"));
  });

  it('refuses a null map key', async () => {
    const writing = write(fieldsFrom({ m: 'map<string,int32>' }), [[[[null, 1]]]]);
    await expect(writing).rejects.toThrow(failure('INVALID_ARGUMENT', "column 'm'.*null key"));
  });

  it('leaves a file that exists alone', async () => {
    const schema = fieldsFrom({ a: 'int32' });
    const { path } = await write(schema, [[1]]);
    const before = readFileSync(path);
    await expect(parquet.createWriter(path, schema, {}, contextOf())).rejects.toThrow(
      failure('IO_ERROR', `${path}.*EEXIST`),
    );
    expect(readFileSync(path)).toEqual(before);
  });
});
