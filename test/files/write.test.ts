import { existsSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { col, createSession, udf } from '../../src/index.js';
import { failure } from '../support/errors.js';
import { contentsOf, folderWith } from '../support/folders.js';

const session = createSession({ workers: 0 });
const numbers = (...ns) =>
  session.fromRows(
    ns.map((n) => ({ n, k: n % 2 ? 'odd' : 'even' })),
    { n: 'int64', k: 'string' },
  );
const readBack = async (format, path) => (await session.read[format](path)).orderBy('n').collect();
const dataFiles = (folder) => Object.keys(contentsOf(folder)).filter((name) => name.includes('part-'));

describe.each(['parquet', 'csv', 'json', 'arrow'])('%s', (format) => {
  test.each([[undefined], [['k']]])('the three modes, partitioned by %j', async (partitionBy) => {
    const path = join(folderWith(), 'a/b/out');
    const write = (frame, mode?) => frame.write[format](path, { mode, partitionBy });
    const result = await write(numbers(1, 2));
    const sizes = dataFiles(path).map((name) => statSync(join(path, name)).size);
    expect(result).toEqual({ rows: 2, files: sizes.length, bytes: sizes.reduce((a, b) => a + b) });
    await expect(write(numbers(3))).rejects.toThrow(failure('PATH_ALREADY_EXISTS', /overwrite.*append/));
    await write(numbers(3), 'append');
    await write(numbers(), 'append');
    expect(await readBack(format, path)).toEqual(await numbers(1, 2, 3).collect());
    await write((await session.read[format](path)).filter(col('n').eq(2)), 'overwrite');
    expect(await readBack(format, path)).toEqual([{ n: 2, k: 'even' }]);
    expect(Object.keys(contentsOf(path)).filter((name) => /odd|planframe/.test(name))).toEqual([]);
  });

  test('a single file keeps the order of its rows', async () => {
    const folder = folderWith({ out: 'old' });
    const sorted = numbers(...Array(500).keys())
      .repartition(7)
      .orderBy(col('n').desc());
    const result = await sorted.write[format](join(folder, 'out'), { singleFile: true, mode: 'overwrite' });
    expect([result.files, readdirSync(folder)]).toEqual([1, ['out']]);
    const rows = await (await session.read[format](join(folder, 'out'))).collect();
    expect(rows.map((row) => row.n)).toEqual([...Array(500).keys()].reverse());
  });

  test('appending other columns or partitions is refused', async () => {
    const path = folderWith();
    await numbers(1).write[format](path);
    const before = contentsOf(path);
    const renamed = numbers(2).withColumnRenamed('n', 'm').write[format](path, { mode: 'append' });
    await expect(renamed).rejects.toThrow(failure('SCHEMA_MISMATCH', /its files have.*\bn\b.*this write has.*\bm\b/));
    const partitioned = numbers(2).write[format](path, { mode: 'append', partitionBy: ['k'] });
    await expect(partitioned).rejects.toThrow(failure('SCHEMA_MISMATCH', /not partitioned.*partitioned by k/));
    expect(contentsOf(path)).toEqual(before);
  });
});

test.each([[undefined], [['k']]])('no rows make one file with the schema, partitioned by %j', async (partitionBy) => {
  const path = join(folderWith(), 'out');
  expect(await numbers().write.parquet(path, { partitionBy })).toMatchObject({ rows: 0, files: 1 });
  const empty = await session.read.parquet(path);
  expect([empty.columns, await empty.count()]).toEqual([['n', 'k'], 0]);
});

test('a failed or cancelled write leaves what was there', async () => {
  const folder = folderWith();
  await numbers(1, 2).write.csv(join(folder, 'out'), { partitionBy: ['k'] });
  const before = contentsOf(folder);
  const many = numbers(...Array(100).keys()).repartition(4);
  const failing = many.withColumn('n', udf((n) => (n === 99 ? 'text' : n), 'int64')(col('n')));
  for (const [path, mode] of [
    ['out', 'overwrite'],
    ['out', 'append'],
    ['new/out', 'error'],
  ]) {
    const options = { mode, partitionBy: ['k'] };
    await expect(failing.write.csv(join(folder, path), options)).rejects.toThrow(failure('UDF_FAILED', /text/));
    const stop = new AbortController();
    const stopping = many.withColumn('n', udf((n) => (n === 99 && stop.abort(), n), 'int64')(col('n')));
    const cancelled = stopping.write.csv(join(folder, path), { ...options, signal: stop.signal });
    await expect(cancelled).rejects.toMatchObject({ code: 'CANCELLED' });
    expect(contentsOf(folder)).toEqual(before);
  }
});

test('a write that fails while moving its files in takes them out again', async () => {
  const path = folderWith();
  await numbers(1)
    .withColumn('k', col('n').cast('string'))
    .write.arrow(path, { partitionBy: ['k'] });
  writeFileSync(join(path, 'k=odd'), 'in the way');
  const before = contentsOf(path);
  const appending = numbers(2, 3).write.arrow(path, { mode: 'append', partitionBy: ['k'] });
  await expect(appending).rejects.toThrow(failure('IO_ERROR', /Cannot write.*not a folder/));
  expect(contentsOf(path)).toEqual(before);
});

test('overwrite never deletes what a write did not make', async () => {
  const folder = folderWith({
    'mine/prices.csv': 'a',
    'deep/k=1/notes.txt': 'a',
    'table/_delta_log/0.json': 'a',
    'table/k=1/part-0.parquet': 'a',
  });
  const before = contentsOf(folder);
  const overwrite = (path, options?) => numbers(1).write.csv(join(folder, path), { mode: 'overwrite', ...options });
  await expect(overwrite('mine')).rejects.toThrow(failure('PATH_ALREADY_EXISTS', /prices\.csv/));
  await expect(overwrite('mine', { singleFile: true })).rejects.toThrow(failure('PATH_ALREADY_EXISTS', /prices\.csv/));
  await expect(overwrite('deep')).rejects.toThrow(failure('PATH_ALREADY_EXISTS', /notes\.txt/));
  await expect(overwrite('table')).rejects.toThrow(failure('INVALID_ARGUMENT', /Delta table/));
  await expect(overwrite('table/k=1')).rejects.toThrow(failure('INVALID_ARGUMENT', /Delta table/));
  await expect(overwrite('mine/prices.csv/out')).rejects.toThrow(failure('IO_ERROR', /is a file, not a folder/));
  expect(contentsOf(folder)).toEqual(before);
});

test("overwrite replaces Spark's output through a link, and keeps other hidden files", async () => {
  const folder = folderWith({
    'out/part-0.snappy.parquet': '',
    'out/_SUCCESS': '',
    'out/.x.crc': '',
    'out/.gitignore': '*',
  });
  symlinkSync(join(folder, 'out'), join(folder, 'link'));
  await numbers(1).write.csv(join(folder, 'link'), { mode: 'overwrite' });
  expect(readdirSync(join(folder, 'out')).sort()).toEqual(['.gitignore', expect.stringMatching(/^part-.*\.csv$/)]);
});

test('of two writes that race to make one path, one wins, unless both append', async () => {
  const folder = folderWith();
  const race = (name, mode) =>
    Promise.allSettled([1, 2].map((n) => numbers(n).write.arrow(join(folder, name), { mode })));
  expect((await race('one', 'error')).map((outcome) => outcome.status).sort()).toEqual(['fulfilled', 'rejected']);
  await race('both', 'append');
  expect(await readBack('arrow', join(folder, 'both'))).toEqual(await numbers(1, 2).collect());
  expect(readdirSync(folder).sort()).toEqual(['both', 'one']);
});

test('partition values stay inside the folder, and come back', async () => {
  const folder = folderWith();
  const rows = ['../../x', '/etc', 'a=b%2F', '007', null, ''].map((k, n) => ({ n, k }));
  await session.fromRows(rows).write.parquet(join(folder, 'out'), { partitionBy: ['k'] });
  expect(readdirSync(folder)).toEqual(['out']);
  expect(await readBack('parquet', join(folder, 'out'))).toEqual(rows.map(({ n, k }) => ({ n, k: k || null })));
});

test('what cannot be written is refused, and makes nothing', async () => {
  const path = join(folderWith(), 'out');
  const refuses = (frame, options, code, message) =>
    expect(frame.write.arrow(path, options)).rejects.toThrow(failure(code, message));
  await refuses(numbers(1).select('n', col('k').as('n')), {}, 'COLUMN_ALREADY_EXISTS', /'n'/);
  await refuses(numbers(1), { partitionBy: ['n', 'k'] }, 'INVALID_ARGUMENT', /at least one column/);
  await refuses(numbers(1), { partitionBy: ['k'], singleFile: true }, 'INVALID_OPTION', /singleFile/);
  await refuses(numbers(1), { singlefile: true }, 'INVALID_OPTION', /Did you mean 'singleFile'/);
  await refuses(session.fromRows([{ n: 1, k: [1] }]), { partitionBy: ['k'] }, 'DATATYPE_MISMATCH', /'k'.*list/);
  await refuses(
    session.fromRows([{ n: 1, k: 'é'.repeat(200) }]),
    { partitionBy: ['k'] },
    'LIMIT_EXCEEDED',
    /'k'.*402 bytes/,
  );
  expect(existsSync(path)).toBe(false);
});
