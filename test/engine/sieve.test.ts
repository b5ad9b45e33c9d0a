// A Parquet scan reads a batch's filtered columns first, and leaves the others behind where no row passes.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { col } from '../../src/index.js';
import { open, spillFolder } from './support.js';

const SCHEMA = {
  text: 'string',
  key: 'int32',
  items: 'list<struct<a:int32,b:string>>',
  pair: 'struct<x:float64,y:int32>',
};
const ROWS = Array.from({ length: 5000 }, (_, id) => ({
  text: id % 7 === 0 ? null : `text ${id}`,
  key: (id * 37) % 1250,
  items: id % 5 === 0 ? null : Array.from({ length: id % 4 }, (_, a) => ({ a, b: `${id}` })),
  pair: { x: id / 2, y: id % 3 === 0 ? null : id },
}));

test.each([
  ['a few rows', col('key').eq(700), (row) => row.key === 700, 400],
  [
    'by two columns',
    col('key').eq(37).and(col('text').gt('text 2')),
    (row) => row.key === 37 && row.text > 'text 2',
    200,
  ],
  ['many rows', col('key').gt(100), (row) => row.key > 100, 5000],
])('a filter that keeps %s gives them whole, and the scan only their batches', async (_, condition, model, scanned) => {
  const session = open({ tuning: { batchRows: 100 } });
  const path = join(spillFolder(), 'rows');
  await session.fromRows(ROWS, SCHEMA).write.parquet(path, { rowGroupRows: 2000 });
  const kept = (await session.read.parquet(path)).filter(condition);
  expect(await kept.collect()).toEqual(ROWS.filter(model));
  expect(await kept.explain('analyze')).toMatch(new RegExp(`FileScan.*rows: ${scanned.toLocaleString('en-US')},`));
});
