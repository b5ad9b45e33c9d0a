import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { errorOf } from '../support/errors.js';
import { bothEngines } from './support.js';

const { local, spark, folder } = bothEngines({ timeZone: 'America/New_York' });

const SCHEMA = { id: 'int64', text: 'string', price: 'float64', day: 'date', at: 'timestamp', zip: 'string' };
const ROWS = [
  [1, 'a "b", \\c\nd', 0.1, '2024-02-29', new Date('2024-03-10T07:30:00.123Z'), '007'],
  [2, '', null, null, null, '007'],
  [3, ' é ', -2.5, '1969-12-31', new Date(0), 'a/b c'],
  [4, null, 1e21, '2024-01-01', new Date(1e12), '1'],
];
const sorted = async (frame) => (await frame).orderBy('id').collect();
const expected = await sorted(local.fromRows(ROWS, SCHEMA));

function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

it.each(['parquet', 'csv', 'json'])('each engine reads the %s that the other wrote', async (format) => {
  // Spark does not quote the spaces around a CSV value.
  const options = { parquet: {}, csv: { schema: SCHEMA, trim: false }, json: { schema: SCHEMA } }[format];
  for (const [name, writer, reader] of [
    ['ours', local, spark],
    ['theirs', spark, local],
  ]) {
    const path = join(folder, `${name} ${format}`);
    const result = await writer.fromRows(ROWS, SCHEMA).coalesce(1).write[format](path, { partitionBy: 'zip' });
    expect(result).toMatchObject({ rows: 4, files: 3 });
    expect(await sorted(reader.read[format](path, options))).toEqual(expected);
  }
});

it('appends, overwrites and refuses, and counts only its own files', async () => {
  const path = join(folder, 'modes');
  const { write } = spark.fromRows(ROWS, SCHEMA).coalesce(1);
  const first = await write.parquet(path, { mode: 'append' });
  expect(first).toMatchObject({ rows: 4, files: 1 });
  expect(await write.parquet(path, { mode: 'append' })).toEqual(first);
  expect(await (await local.read.parquet(path)).count()).toBe(8);
  expect(await errorOf(write.parquet(path))).toMatchObject({ code: 'PATH_ALREADY_EXISTS' });
  expect(await spark.fromRows([], SCHEMA).write.parquet(path, { mode: 'overwrite' })).toMatchObject({
    rows: 0,
    files: 1,
  });
  expect((await local.read.parquet(path)).schema).toEqual(SCHEMA);
});

it('reads a CSV as the local engine does', async () => {
  const path = file(
    'a+b c.csv',
    '\ufeffid,zip,price,day,ok\r\n1,007, 1.5 ,2024-01-31,true\r\n2,010,,2024-02-01,false\r\n',
  );
  for (const options of [
    { columnTypes: { zip: 'string' }, fileNameColumn: 'file' },
    { schema: { price: 'decimal(4,2)', ID: 'int32' } },
    { inferTypes: false },
  ]) {
    const [ours, theirs] = await Promise.all([local, spark].map((session) => session.read.csv(path, options)));
    expect(theirs.schema).toEqual(ours.schema);
    expect(await theirs.collect()).toEqual(await ours.collect());
  }
});

it('reads a JSON array, as well as lines', async () => {
  const path = file('array.json', '[\n  {"id": 1, "tags": ["a"]},\n  {"id": 2}\n]\n');
  const expected = await sorted(local.read.json(path));
  expect(await sorted(spark.read.json(path))).toEqual(expected);
  const schema = { id: 'int64', tags: 'list<string>' };
  expect(await sorted(spark.read.json(path, { schema }))).toEqual(expected);
});

it('names the file and the value that it cannot read', async () => {
  const frame = await spark.read.csv(file('bad.csv', 'id\n1\noops\n'), { schema: { id: 'int64' } });
  const error = await errorOf(frame.collect());
  expect(error.code).toBe('MALFORMED_FILE');
  expect(error.message).toMatch(/bad\.csv[^]*oops/);
});

it('has the local codes for paths that cannot be read', async () => {
  mkdirSync(join(folder, 'empty'));
  const damaged = file('damaged.parquet', 'not Parquet at all');
  for (const read of [
    (session) => session.read.parquet(join(folder, 'missing')),
    (session) => session.read.csv(join(folder, 'missing.csv'), { schema: SCHEMA, header: false }),
    (session) => session.read.parquet(join(folder, 'empty')),
    (session) => session.read.parquet(damaged),
    (session) => session.read.delta(join(folder, 'missing')),
    (session) => session.read.delta(join(folder, 'empty')),
  ]) {
    const [ours, theirs] = await Promise.all([local, spark].map((session) => errorOf(read(session))));
    expect.soft(theirs.code, theirs.message).toBe(ours.code);
  }
});
