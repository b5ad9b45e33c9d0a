import { copyFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { loadZstd } from '../../src/operators/formats/binary/zstd.js';
import { parquet } from '../../src/operators/formats/parquet/index.js';
import { usedBytes } from '../../src/operators/memory/pool.js';
import { failure } from '../support/errors.js';
import { bytesOf, craft, int32s, levels, node, page } from './craft.js';
import { budget, contextOf, dataFile, duckRows, duckWrite, fieldsFrom, read, typesOf, write } from './support.js';

const COLUMNS = {
  boolean: 'h % 3 = 0',
  int8: '(h % 256 - 128)::tinyint',
  int16: '(h % 65536 - 32768)::smallint',
  int32: '(h % 4294967296 - 2147483648)::integer',
  int64: '(h - 9223372036854775808)::bigint',
  float32: '(h % 100000 / 7)::float',
  float64: "if(h % 50 = 0, 'nan'::double, h / 7 - 1e18)",
  'decimal(9,2)': '((h % 2000000 - 1000000) / 100)::decimal(9,2)',
  'decimal(18,0)': '(h % 1000000000000000000 - 500000000000000000)::decimal(18,0)',
  'decimal(38,4)': '((h - 9223372036854775808) * 1000000007)::decimal(38,4)',
  'decimal(20,0)': 'h::ubigint',
  string: "repeat('é', (h % 9)::int) || h",
  binary: 'encode(h::varchar)',
  date: "date '1970-01-01' + (h % 60000 - 30000)::int",
  timestamp: 'make_timestamp((h % 4e15::bigint - 2e15::bigint)::bigint)::timestamptz',
  timestamp_ntz: 'make_timestamp((h % 4e15::bigint - 2e15::bigint)::bigint)',
  'list<int32>': '[if(x = 2, null, x::int) for x in range((h % 5)::int)]',
  'list<list<string>>': '[if(x = 1, null, [(y + h)::varchar for y in range(x)]) for x in range((h % 4)::int)]',
  'map<string,struct<a:int64>>': "map {'k': {a: (h % 7)::bigint}, 'l': null}",
  'struct<a:boolean,b:list<float64>>': '{a: if(h % 3 = 0, null, h % 2 = 0), b: if(h % 5 = 0, null, [h / 2])}',
};
const WIDENED = [
  ['int16', '(h % 256)::utinyint'],
  ['int32', '(h % 65536)::usmallint'],
  ['int64', '(h % 4294967296)::uinteger'],
  ['int64', "time '00:00' + to_microseconds((h % 86400000000)::bigint)"],
  ['timestamp_ntz', 'make_timestamp_ns((h % 4e18::bigint - 2e18::bigint)::bigint)'],
  ['timestamp_ntz', 'make_timestamp((h % 4e15::bigint - 2e15::bigint)::bigint)::timestamp_ms'],
  ['string', 'md5(h::varchar)::uuid'],
];
const ALL = [...Object.entries(COLUMNS), ...WIDENED];
const SEEDS = {
  distinct: 'hash(i)',
  repeated: 'hash(hash(i) % 37)',
  runs: 'hash(i // 300)',
  sparse: 'if(hash(i, 1) % 4 = 0, null, hash(i % 900))',
};

function everyType(seed) {
  const columns = ALL.map(([, sql], index) => `if(h is null, null, ${sql}) c${index}`);
  return `select ${columns} from (select (${seed})::hugeint h from range(2500) t(i))`;
}

describe('files that DuckDB writes', () => {
  const cases = Object.keys(SEEDS).flatMap((seed) => ['v1', 'v2'].map((version) => [seed, version]));
  it.each(cases)('every type, with %s values, in %s encodings', async (seed, version) => {
    const path = await duckWrite(everyType(SEEDS[seed]), `parquet_version ${version}, row_group_size 2048`);
    const { schema, rows } = await read(path, { batchRows: 701 });
    expect(Object.values(typesOf(schema))).toEqual(ALL.map(([type]) => type));
    expect(rows).toEqual(await duckRows(`from '${path}'`));
  });

  it.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])('with %s compression', async (codec) => {
    const path = await duckWrite("select i, 'row ' || i % 4000 s from range(5000) t(i)", `compression ${codec}`);
    expect((await read(path)).rows).toEqual(Array.from({ length: 5000 }, (_, i) => [i, `row ${i % 4000}`]));
  });

  it('with no rows', async () => {
    const { schema, rows } = await read(await duckWrite("select 1 a, 'x' b limit 0"));
    expect([typesOf(schema), rows]).toEqual([{ a: 'int32', b: 'string' }, []]);
  });
});

describe('splits and batches', () => {
  async function open(fields) {
    const path = await duckWrite("select 'k' || i % 3 k from range(6000) t(i)", 'row_group_size 2048');
    const request = { fields, attributes: [], filters: [], settings: undefined, timeZone: 'UTC' };
    const splits = await parquet.split(dataFile(path), request);
    return { splits, batches: (split) => parquet.read(split, request, contextOf(1000)) };
  }

  it('know their first row, and count rows with no column wanted', async () => {
    const { splits, batches } = await open([]);
    expect(splits.map((split) => split.firstRow)).toEqual([0, 2048, 4096]);
    const lengths = [];
    for await (const batch of batches(splits[0])) lengths.push(batch.length);
    expect(lengths).toEqual([1000, 1000, 48]);
  });

  it("share their chunk's dictionary, and give back their memory when left early", async () => {
    const { splits, batches } = await open(fieldsFrom({ k: 'string' }));
    const entries = [];
    for await (const batch of batches(splits[0])) if (entries.push(batch.columns[0].entries) === 2) break;
    expect(entries[0].length).toBe(3);
    expect(entries[1]).toBe(entries[0]);
    expect(usedBytes(budget)).toBe(0);
  });

  it('follow a file that is replaced', async () => {
    const path = await duckWrite('select 1 a');
    await read(path);
    copyFileSync(await duckWrite('select 2 b'), path);
    expect(await read(path)).toMatchObject({ schema: [{ name: 'b' }], rows: [[2]] });
  });
});

describe('files whose columns differ', () => {
  it('are matched by name, in the widest type, with nulls for what one lacks', async () => {
    const paths = [
      await duckWrite("select 1::int a, 'x' b, {p: 1} s, 1.5::decimal(3,1) d, 7::bigint n"),
      await duckWrite('select {q: true, p: 5000000000} s, 2::bigint a, [1] l, 0.25::decimal(3,2) d, 0.5::double n'),
    ];
    const { schema, rows } = await read(paths);
    expect(typesOf(schema)).toEqual({
      a: 'int64',
      b: 'string',
      s: 'struct<p:int64,q:boolean>',
      d: 'decimal(4,2)',
      n: 'float64',
      l: 'list<int32>',
    });
    expect(rows).toEqual([
      [1, 'x', [1, null], 150, 7, null],
      [2, null, [5000000000, true], 25, 0.5, [1]],
    ]);
  });

  it("take only the first file's columns with mergeSchema off", async () => {
    const paths = [await duckWrite('select 1 a'), await duckWrite('select 3 b, 2 a')];
    expect((await read(paths, { options: { mergeSchema: false } })).rows).toEqual([[1], [2]]);
  });

  it('are refused where no type holds both', async () => {
    const paths = [await duckWrite('select {p: 1} s'), await duckWrite("select {p: 'x'} s")];
    await expect(read(paths)).rejects.toThrow(
      failure('SCHEMA_MISMATCH', `${paths[1]}: column 's.p' is string here and int32`),
    );
  });

  it('keep names that differ in case apart, unless a schema asks for one', async () => {
    const paths = [await duckWrite('select 1 a'), await duckWrite('select 2 "A"')];
    expect((await read(paths)).rows).toEqual([
      [1, null],
      [null, 2],
    ]);
    expect((await read(paths, { schema: fieldsFrom({ a: 'int32' }) })).rows).toEqual([[1], [2]]);
  });
});

describe('a given schema', () => {
  it.each([
    ['-5::tinyint', 'int16', -5],
    ['-5::smallint', 'int64', -5],
    ['-5::int', 'float64', -5],
    ['-5::int', 'decimal(20,10)', -5e10],
    ['(-9223372036854775807)::bigint', 'decimal(38,19)', -9223372036854775807n * 10n ** 19n],
    ['1.5::float', 'float64', 1.5],
    ['(-1.25)::decimal(5,2)', 'decimal(9,4)', -12500],
    ["date '1969-12-30'", 'timestamp_ntz', -2 * 86400e6],
    ["'é'", 'binary', Uint8Array.of(0xc3, 0xa9)],
    ["'ab'::blob", 'string', 'ab'],
    ['[1, null]', 'list<float64>', [1, null]],
    ['map {1: 2}', 'map<int64,float64>', [[1, 2]]],
  ])('reads %s as %s', async (sql, type, value) => {
    for (const count of [1, 100]) {
      const { rows } = await read(await duckWrite(`select ${sql} a from range(${count})`), {
        schema: fieldsFrom({ a: type }),
      });
      expect(rows).toEqual(Array(count).fill([value]));
    }
  });

  it.each([
    ['1::bigint', 'int32', 'stored as int64, which cannot be read as int32'],
    ["'1'", 'int32', 'stored as string'],
    ['1.25::decimal(5,2)', 'decimal(9,1)', 'stored as decimal'],
    ['[1]', 'int32', 'stored as list<int32>'],
    ['9007199254740993', 'float64', '9007199254740993 cannot be read exactly'],
  ])('refuses %s as %s', async (sql, type, message) => {
    const reading = read(await duckWrite(`select ${sql} a`), { schema: fieldsFrom({ a: type }) });
    await expect(reading).rejects.toThrow(
      failure('SCHEMA_MISMATCH', `(?=.*column 'a')(?=.*\\d\\.parquet).*${message}`),
    );
  });

  it("may name some, or none, of a struct's stored fields", async () => {
    const path = await duckWrite('select s, [s] l from (values ({a: 1, b: 2}), (null)) t(s)');
    const schema = fieldsFrom({
      s: 'struct<z:string,b:int32>',
      l: 'list<struct<z:date>>',
      absent: 'map<string,int32>',
    });
    expect((await read(path, { schema })).rows).toEqual([
      [[null, 2], [[null]], null],
      [null, [null], null],
    ]);
  });

  it('matches by field id where the file has ids', async () => {
    const path = await duckWrite(
      'select 1 a, {x: 2, y: 3} s',
      'field_ids {a: 7, s: {__duckdb_field_id: 8, x: 9, y: 10}}',
    );
    const int = { kind: 'int32' };
    const schema = [
      { name: 'renamed', fieldId: 8, type: { kind: 'struct', fields: [{ name: 'x', fieldId: 10, type: int }] } },
      { name: 'a', fieldId: 11, type: int },
    ];
    expect((await read(path, { schema })).rows).toEqual([[[3], null]]);
    expect((await read((await write(fieldsFrom({ a: 'int32' }), [[4]])).path, { schema })).rows).toEqual([[null, 4]]);
  });
});

describe('old and rare layouts', () => {
  const id = node('required', 'id', 'INT32');
  it.each([
    ['a repeated value', node('repeated', 'element', 'INT32'), 'list<int32>', [1, 2]],
    ['a group named array', node('repeated', 'array', [id]), 'list<struct<id:int32>>', [[1], [2]]],
    ['a group named as a tuple', node('repeated', 'l_tuple', [id]), 'list<struct<id:int32>>', [[1], [2]]],
    ['a wrapper of any name', node('repeated', 'bag', [id]), 'list<int32>', [1, 2]],
  ])('a list of %s', async (_, inner, type, value) => {
    const pages = [page(4, [levels(0, 1, 0, 0), levels(2, 2, 1, 0), int32s(1, 2)])];
    const { schema, rows } = await read(craft([node('optional', 'l', [inner], 'LIST')], 3, [pages]));
    expect([typesOf(schema).l, rows]).toEqual([type, [[value], [[]], [null]]]);
  });

  it('a map marked MAP_KEY_VALUE', async () => {
    const map = node('required', 'm', [node('repeated', 'map', [id, node('required', 'v', 'INT32')])], 'MAP_KEY_VALUE');
    const chunks = [1, 2].map((value) => [page(1, [levels(0), levels(1), int32s(value)])]);
    const { schema, rows } = await read(craft([map], 1, chunks));
    expect([typesOf(schema).m, rows]).toEqual(['map<int32,int32>', [[[[1, 2]]]]]);
  });

  it.each([1, 2, 10])('a list that goes on over pages, in batches of %i', async (batchRows) => {
    const pages = [
      page(2, [levels(0, 1), levels(1, 1), int32s(1, 2)]),
      page(1, [levels(1), levels(1), int32s(3)]),
      page(3, [levels(1, 0, 0), levels(1, 0, 1), int32s(4, 5)]),
      page(1, [levels(1), levels(1), int32s(6)]),
    ];
    const { rows } = await read(craft([node('repeated', 'l', 'INT32')], 3, [pages]), { batchRows });
    expect(rows).toEqual([[[1, 2, 3, 4]], [[]], [[5, 6]]]);
  });

  it('levels packed from the highest bit', async () => {
    const pages = [page(5, [Buffer.of(0b10_01_00_10, 0b01_000000), int32s(7, 8)], { levelEncoding: 'BIT_PACKED' })];
    const { rows } = await read(craft([node('optional', 's', [node('optional', 'a', 'INT32')])], 5, [pages]));
    expect(rows.flat()).toEqual([[7], [null], null, [8], [null]]);
  });

  it('ALP floats', async () => {
    // One vector: exponent 1, no factor or exceptions, and bytes to add to 10.
    const vector = [Buffer.of(1, 0, 0, 0), bytesOf(BigInt64Array.of(10n)), Buffer.of(8, 0, 5, 15)];
    const pages = [page(3, [Buffer.of(0, 0, 10), int32s(3, 4), ...vector], { encoding: 'ALP' })];
    const { rows } = await read(craft([node('required', 'x', 'DOUBLE')], 3, [pages]), { batchRows: 2 });
    expect(rows.flat()).toEqual([1, 1.5, 2.5]);
  });

  it('a page of several Zstandard frames', async () => {
    const zstd = await loadZstd();
    const frames = [zstd.compress(int32s(1, 2)), int32s(0x184d2a50, 4, 0), zstd.compress(int32s(3))];
    const path = craft([id], 3, [[page(3, frames, { header: { 2: 12 } })]], { codec: 'ZSTD' });
    expect((await read(path)).rows.flat()).toEqual([1, 2, 3]);
  });

  it('a page header longer than the first read', async () => {
    const path = craft([id], 1, [[page(1, [int32s(9)], { header: { 20: Buffer.alloc(100_000) } })]]);
    expect((await read(path)).rows).toEqual([[9]]);
  });
});

describe("old writers' mistakes", () => {
  const id = node('required', 'id', 'INT32');

  it("a chunk's size may fall short of its pages", async () => {
    const { bytes } = page(1, [int32s(9)]);
    const columns = [{ 2: 0n, 3: { 4: 0, 5: 1n, 6: 4n, 7: 4n, 9: 4n } }];
    const file = (writer) =>
      craft([id], 1, [[{ count: 1, bytes }]], { footer: { 4: [{ 1: columns, 3: 1n }], 6: writer } });
    expect((await read(file('parquet-mr'))).rows).toEqual([[9]]);
    await expect(read(file('parquet-mr version 1.12.0'))).rejects.toThrow(failure('MALFORMED_FILE', 'ends too soon'));
  });

  it('a compressed page may say that it is not', async () => {
    const header = { 1: 3, 2: 4, 5: undefined, 8: { 1: 1, 2: 0, 3: 1, 4: 0, 5: 0, 6: 0, 7: false } };
    const path = craft([id], 1, [[page(1, [gzipSync(int32s(9))], { header })]], { codec: 'GZIP' });
    expect((await read(path)).rows).toEqual([[9]]);
  });
});
