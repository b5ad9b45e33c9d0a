import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { col, createSession } from '../../src/index.js';
import { failure } from '../support/errors.js';
import { folderWith } from '../support/folders.js';

const session = createSession({ workers: 0 });
const SALES = { 'year=2023/shop=007/a.csv': 'n\n1\n2\n', 'year=2024/shop=12/a.csv': 'n\n3\n', 'LICENSE.txt': 'MIT' };

test('partition columns and the file name come after the columns of the files', async () => {
  const folder = folderWith(SALES);
  const sales = await session.read.csv(folder, { fileNameColumn: 'file' });
  expect(JSON.stringify(await sales.filter(col('n').gt(2)).collect())).toBe(
    JSON.stringify([{ n: 3, year: 2024, shop: '12', file: join(folder, 'year=2024/shop=12/a.csv') }]),
  );
  expect(await sales.select('shop').collect()).toEqual([{ shop: '007' }, { shop: '007' }, { shop: '12' }]);
  const clash = session.read.csv(folder, { fileNameColumn: 'n' });
  await expect(clash).rejects.toThrow(failure('COLUMN_ALREADY_EXISTS', /'n'.*fileNameColumn/));
});

test('a given schema sets the type and place of a partition column', async () => {
  const sales = await session.read.csv(folderWith(SALES), { schema: { shop: 'int32', n: 'string' } });
  expect(JSON.stringify((await sales.collect())[0])).toBe('{"shop":7,"n":"1","year":2023}');
});

test("a folder's value stands in for a column of the same name in the file", async () => {
  const frame = await session.read.csv(folderWith({ 'k=new/a.csv': 'k,n\nold,1\n' }));
  expect(JSON.stringify(await frame.collect())).toBe('[{"k":"new","n":1}]');
});

test('a file that has gone is named, unless a filter rules it out', async () => {
  const folder = folderWith(SALES);
  const sales = await session.read.csv(folder);
  rmSync(join(folder, 'year=2023'), { recursive: true });
  expect(await sales.filter(col('year').eq(2024)).count()).toBe(1);
  await expect(sales.collect()).rejects.toThrow(failure('PATH_NOT_FOUND', /year=2023/));
});
