import { symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { listFiles } from '../../src/engine/files/list.js';
import { discoverPartitions } from '../../src/engine/files/partitions.js';
import { parsePartitionFolder, partitionPath } from '../../src/operators/formats/partition-path.js';
import { INT32, STRING, formatType } from '../../src/planner/types.js';
import { failure } from '../support/errors.js';
import { folderWith } from '../support/folders.js';

const CSV = 'a,b\n1,2\n';
const csvs = (...names) => Object.fromEntries(names.map((name) => [name, CSV]));

async function list(folder, path = '', format = 'csv') {
  return (await listFiles([join(folder, path)], format)).map((file) => relative(folder, file.path));
}

test('a folder gives its data files in order, and nothing else', async () => {
  const folder = folderWith({
    ...csvs('b.CSV', 'a.csv.gz', 'deep/c.tsv', 'more.txt', '_k=1/d.csv', 'old.csv.bak', '~$b.csv'),
    ...csvs('_SUCCESS', '.b.csv.crc', '_temporary/e.csv', '.git/f.csv', 'other.json', 'other.parquet'),
    'LICENSE.txt': 'MIT\tlicence',
    'notes.txt': 'Prices, as downloaded.',
  });
  symlinkSync(folder, join(folder, 'deep/loop'));
  expect(await list(folder)).toEqual(['_k=1/d.csv', 'a.csv.gz', 'b.CSV', 'deep/c.tsv', 'more.txt']);
});

test('files without an extension count where they may be data', async () => {
  expect(await list(folderWith(csvs('000000_0', 'README')))).toEqual(['000000_0']);
  const folder = folderWith({ 'a.parquet': 'PAR1', '000000_0': 'PAR1', notes: 'hello' });
  expect(await list(folder, '', 'parquet')).toEqual(['000000_0', 'a.parquet']);
  const unsure = folderWith({ 'a.csv': CSV, 'b.txt': 'b;a\n2;1\n' });
  await expect(list(unsure)).rejects.toThrow(failure('AMBIGUOUS_FILE', /b\.txt.*glob/));
  expect(await list(unsure, '*.{csv,txt}')).toEqual(['a.csv', 'b.txt']);
});

test('globs match files and folders, and a real name with brackets wins', async () => {
  const folder = folderWith(csvs('x[1].csv', 'x1.csv', '[old]/y=1/a.csv', '[old]/y=2/a.csv', '[old]/y=2/README.md'));
  expect(await list(folder, 'x[1].csv')).toEqual(['x[1].csv']);
  expect(await list(folder, 'x[12].csv')).toEqual(['x1.csv']);
  expect(await list(folder, '[old]/y=*')).toEqual(['[old]/y=1/a.csv', '[old]/y=2/a.csv']);
  expect(await list(folder, '[old]/**')).toEqual(['[old]/y=1/a.csv', '[old]/y=2/a.csv']);
  expect(await list(folder, '**/a.csv')).toEqual(['[old]/y=1/a.csv', '[old]/y=2/a.csv']);
});

test('a path without data says why', async () => {
  const folder = folderWith({ 'x/a.json': '{}', 't/_delta_log/0.json': '', 't/k=1/a.parquet': '' });
  await expect(list(folder, 'gone.csv')).rejects.toThrow(failure('PATH_NOT_FOUND', /gone\.csv: it does not exist/));
  await expect(list(folder, '*.csv')).rejects.toThrow(failure('PATH_NOT_FOUND', /No csv files match/));
  await expect(list(folder, 'x')).rejects.toThrow(failure('PATH_NOT_FOUND', /no csv files.*a\.json/));
  for (const path of ['', 't', 't/k=1', 't/k=*']) {
    await expect(list(folder, path, 'parquet')).rejects.toThrow(
      failure('INVALID_ARGUMENT', /Delta table.*read\.delta/),
    );
  }
  symlinkSync(join(folder, 'gone'), join(folder, 'x/lost.json'));
  await expect(list(folder, 'x', 'json')).rejects.toThrow(failure('PATH_NOT_FOUND', /lost\.json/));
});

const inFolders = (...paths) => paths.map((path) => ({ path, bytes: 1, folders: path.split('/') }));

test.each([
  ['int64', ['1', '-20', '__HIVE_DEFAULT_PARTITION__'], [1, -20, null]],
  ['string', ['1', '007'], ['1', '007']],
  ['float64', ['1', '2.5', '3.0', 'NaN'], [1, 2.5, 3, NaN]],
  ['string', ['1.1', '1.10'], ['1.1', '1.10']],
  ['string', ['99999999999999999999'], ['99999999999999999999']],
  ['string', ['NaN'], ['NaN']],
  ['date', ['1970-01-02'], [1]],
  ['timestamp', ['1970-01-01 00%3A00%3A01'], [1e6]],
  ['boolean', ['true', 'false'], [true, false]],
  ['string', ['T', 'caf%C3%A9', '100%'], ['T', 'café', '100%']],
])('partition values are %s for %j', (type, texts, values) => {
  const [column] = discoverPartitions(inFolders(...texts.map((text) => `k=${text}`)), undefined, 'UTC');
  expect([formatType(column.field.type), column.values]).toEqual([type, values]);
});

test('partitions must agree with each other and with a given schema', () => {
  const discover = (paths, schema?) => () => discoverPartitions(inFolders(...paths), schema, 'UTC');
  expect(discover(['k=1', 'plain'])).toThrow(failure('SCHEMA_MISMATCH', /partitioned by k.*plain is not partitioned/));
  expect(discover(['k=x'], [{ name: 'k', type: INT32 }])).toThrow(failure('SCHEMA_MISMATCH', /'x'.*'k'.*int32/));
  expect(discover(['k=007'], [{ name: 'k', type: INT32 }])()[0].values).toEqual([7]);
});

test('any name and value make one visible folder that reads back', () => {
  const unit = fc.constantFrom('..', '/', '\\', '%', '2F', '=', '\0', ' ', '😀', '__HIVE_DEFAULT_PARTITION__');
  const texts = fc.string({ unit, minLength: 1, maxLength: 4 });
  const property = fc.property(texts, texts, (key, text) => {
    const folder = partitionPath([{ name: key, type: STRING }], [text], 'UTC');
    expect(folder).toMatch(/^[^./\\\0][^/\\\0]*$/);
    expect(parsePartitionFolder(folder)).toEqual({ key, text });
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
