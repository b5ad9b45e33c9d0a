import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { json } from '../../src/operators/formats/json/index.js';
import { PlanframeError } from '../../src/planner/errors.js';
import { flatValues, mutations, nullable, tables, text } from '../csv/arbitraries.js';
import { day, micros, readPaths, refusal, saved, writeRows, type ReadOptions } from '../csv/harness.js';

const seed = 20240203;
const read = (content: string | Uint8Array, options?: ReadOptions) => readPaths(json, [saved(content)], options);

const RECORDS = [
  { id: 1, name: 'Café "€"\n😀', tags: ['a', null], at: { x: 1, y: true } },
  { at: { x: 2.5 }, id: 2, tags: [] },
];
const LINES = RECORDS.map((record) => `${JSON.stringify(record)}\n`).join('');
const escaped = (unit: string) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

test.each<[string, string | Uint8Array]>([
  ['lines', LINES],
  ['a list', JSON.stringify(RECORDS)],
  ['an indented list', JSON.stringify(RECORDS, null, 2)],
  ['indented objects', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n')],
  ['blank lines and CRLF', `\ufeff\r\n${LINES.replaceAll('\n', '\r\n \r\n')}`],
  ['escapes', LINES.replace(/[\u0080-\uffff]|d(?=")/g, escaped)],
  ['UTF-16', Buffer.from(`\ufeff${LINES}`, 'utf16le')],
  ['gzip', gzipSync(LINES)],
])('reads %s', async (_, content) => {
  const { types, rows } = await read(content);
  expect(types).toEqual({ id: 'int64', name: 'string', tags: 'list<string>', at: 'struct<x:float64,y:boolean>' });
  expect(rows).toEqual([
    [1, RECORDS[0].name, ['a', null], [1, true]],
    [2, null, [], [2.5, null]],
  ]);
});

test('one object is one row; an empty file or list has none', async () => {
  expect(await read('{\n"__proto__": 1\n}')).toMatchObject({ rows: [[1]] });
  for (const content of ['', ' \n', '[]']) expect((await read(content)).rows).toEqual([]);
});

test.each<[string[], string, unknown[]]>([
  [['9007199254740993', 'null'], 'int64', [9007199254740993n, null]],
  [['18446744073709551616'], 'decimal(38,0)', [2n ** 64n]],
  [['1', 'NaN', '"-Infinity"'], 'float64', [1, NaN, -Infinity]],
  [['1.50', '"a"', '{"b": ["\\n"]}'], 'string', ['1.50', 'a', '{"b": ["\\n"]}']],
  [['"2024-01-15"'], 'string', ['2024-01-15']],
  [['{}'], 'map<string,string>', [[]]],
  [['[[1], []]'], 'list<list<int64>>', [[[1], []]]],
])('infers %j as %s', async (cells, type, values) => {
  const { types, rows } = await read(cells.map((cell) => `{"v":${cell}}`).join('\n'));
  expect([types.v, rows.map(([value]) => value)]).toEqual([type, values]);
});

test('objects whose keys are data become maps', async () => {
  const lines = Array.from({ length: 1200 }, (_, row) => `{"m":{"k${row}":{"n":${row || 0.5}}}}`);
  const { types, rows } = await read(lines.join('\n'));
  expect([types.m, rows[1100]]).toEqual(['map<string,struct<n:float64>>', [[['k1100', [1100]]]]]);
});

test('given types are obeyed exactly, and files may differ', async () => {
  const content = '{"d":12345678901234567.89,"n":"12","on":"15 Jan 2024","t":"2024-01-15 09:30","other":[1]}';
  const schema = { t: 'timestamp', d: 'decimal(20,2)', n: 'int8', on: 'date', absent: 'int8' };
  expect((await read(content, { schema, timeZone: '+01:00' })).rows).toEqual([
    [micros('2024-01-15T08:30Z'), 1234567890123456789n, 12, day('2024-01-15'), null],
  ]);
  const both = await readPaths(json, [saved('{"a":1}'), saved('[{"b":2,"a":1.5}]')], { columnTypes: { b: 'int8' } });
  expect(both.types).toEqual({ a: 'float64', b: 'int8' });
});

test.each<[string, ReadOptions['schema'], RegExp]>([
  ['{"a":1}\n{"a":2\n{"a":3}\n', undefined, /line 2: not valid JSON: expected ',' or '}'/],
  ['{"a":1}\n{"a":"x\n{"a":3}\n', undefined, /line 2: .*inside a string/],
  ['[{"a":1},\n{"a":2}\n', undefined, /line 2: .*cut off/],
  ['[{"a":1},\n2]', undefined, /line 2: .*expected an object/],
  ['{"a":01}', undefined, /line 1: .*leading zeros/],
  ['{"a":1,\n"a":2}', undefined, /line 2: .*key 'a' twice/],
  ['{"a":1}\n{"a":""}', { a: 'int64' }, /line 2, column 'a': '""' is not a valid int64/],
  ['{"a":{"b":[1,\n1.5]}}', { a: 'struct<b:list<int32>>' }, /line 2, column 'a.b\[\]': '1.5'/],
  ['{"a":3}', { a: 'list<int32>' }, /line 1, column 'a': '3' is not a valid list<int32>/],
  ['{"a":[{"value":1}]}', { a: 'map<string,int32>' }, /line 1, column 'a': .*no key/],
  [`{"a":${'['.repeat(100_000)}`, undefined, /LIMIT_EXCEEDED.*line 1.*deeper/],
])('refuses bad input %#', async (content, schema, message) => {
  const path = saved(content);
  const refused = await refusal(readPaths(json, [path], { schema }));
  expect(refused).toContain(path);
  expect(refused).toMatch(message);
});

test('a key that the sample missed is an error, never dropped', async () => {
  const line = `{"n":1,"pad":"${'x'.repeat(983)}"}\n`;
  const path = saved(`${line.repeat(20_050)}{"late":2}\n${line.repeat(15_000)}`);
  expect(await refusal(readPaths(json, [path], { select: ['n'] }))).toMatch(/line 20051: the key 'late'.*inferFrom/);
});

test('splits of indented records lose and repeat nothing', async () => {
  const ids = Array.from({ length: 8000 }, (_, id) => id);
  const record = (id: number) => JSON.stringify({ id, list: [{ s: '}\n{'.repeat(250) }, { s: '' }] }, null, 1);
  const { rows, splits } = await read(ids.map(record).join('\n').replace(/^ +/gm, ''), { select: ['id'] });
  expect(splits).toBeGreaterThan(1);
  expect(rows.flat()).toEqual(ids);
});

describe('writing', () => {
  const entries = (keys: typeof text | fc.Arbitrary<unknown>) =>
    fc.uniqueArray(fc.tuple(keys, nullable(flatValues.float64)), { selector: ([key]) => JSON.stringify(key) });
  const types = {
    ...flatValues,
    'list<list<string>>': fc.array(nullable(fc.array(nullable(text)))),
    'list<struct<a:int64,b:date>>': fc.array(nullable(fc.tuple(nullable(flatValues.int64), flatValues.date))),
    'struct<a:list<boolean>>': fc.tuple(nullable(fc.array(fc.boolean()))),
    'map<string,float64>': entries(text),
    'map<date,float64>': entries(flatValues.date),
    'map<list<int32>,float64>': entries(fc.array(fc.integer())),
  } as typeof flatValues;

  test('every type survives a round trip, as lines that JSON.parse takes', async () => {
    await fc.assert(
      fc.asyncProperty(tables(types), fc.nat(4), async ({ schema, rows }, batch) => {
        const { path } = await writeRows(json, schema, rows);
        const lines = readFileSync(path, 'utf8').split('\n').slice(0, -1);
        expect(lines.map((line) => Object.keys(JSON.parse(line)))).toEqual(rows.map(() => Object.keys(schema)));
        expect((await readPaths(json, [path], { schema, batchRows: batch + 1 })).rows).toEqual(rows);
      }),
      { seed, numRuns: 300 },
    );
  });

  test('DuckDB reads it', async () => {
    const schema = { i: 'int64', s: 'struct<l:list<float64>>', t: 'timestamp' };
    const { path } = await writeRows(json, schema, [[2n ** 62n + 1n, [[0.1, 1e300]], 1]], { compression: 'gzip' });
    const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
    const result = await connection.runAndReadAll(`select i, s.l[2], epoch_us(t::timestamp) from '${path}'`);
    connection.closeSync();
    expect(result.getRows()).toEqual([[2n ** 62n + 1n, 1e300, 1n]]);
  });
});

test('a damaged list is read only if JSON.parse takes it, and otherwise named in an error', async () => {
  await fc.assert(
    fc.asyncProperty(mutations(Buffer.from(JSON.stringify(RECORDS, null, 1))), async (bytes) => {
      const path = saved(bytes);
      const result = await readPaths(json, [path]).catch((error) => {
        expect(error).toBeInstanceOf(PlanframeError);
        expect(error.message).toContain(path);
      });
      if (result?.rows.length)
        expect(result.rows).toHaveLength([JSON.parse(Buffer.from(bytes).toString())].flat().length);
    }),
    { seed, numRuns: 1000 },
  );
});
