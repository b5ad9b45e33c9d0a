import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { col, createSession } from '../../src/index.js';
import { sortedRows } from './sorted-rows.js';

const folder = mkdtempSync(join(tmpdir(), 'planframe-api-'));
const session = createSession({ workers: 0, warehouse: join(folder, 'warehouse') });
afterAll(async () => {
  await session.close();
  rmSync(folder, { recursive: true });
});

const schema = { id: 'int32', name: 'string' };
const people = session.fromRows(
  [
    [1, 'a'],
    [2, 'b'],
  ],
  schema,
);

async function newTable(name) {
  await people.write.delta(join(folder, name));
  return session.deltaTable(join(folder, name));
}

test.each(['parquet', 'csv', 'json', 'arrow'])('%s is written, and read from several paths', async (format) => {
  const paths = [join(folder, `${format}-1`), pathToFileURL(join(folder, `${format}-2`))];
  for (const path of paths) expect(await people.write[format](path)).toMatchObject({ rows: 2, files: 1 });
  const read = await session.read[format](paths, { schema });
  expect(read.schema).toEqual(schema);
  expect(await sortedRows(read)).toEqual([
    [1, 'a'],
    [1, 'a'],
    [2, 'b'],
    [2, 'b'],
  ]);
});

test('a wrong option is refused before anything is written', async () => {
  const path = join(folder, 'refused');
  await expect(people.write.parquet(path, { mode: 'replace' })).rejects.toThrow(/'overwrite'/);
  await expect(people.write.parquet(path, { partitionby: 'id' })).rejects.toThrow(/Did you mean 'partitionBy'/);
  await expect(people.write.csv(path, { partitionBy: 'nmae' })).rejects.toThrow(/Did you mean 'name'/);
  await expect(people.write.csv(path, { replaceWhere: col('id').eq(1) })).rejects.toThrow(/write.delta/);
  await expect(session.read.csv(path, { shema: schema })).rejects.toThrow(/Did you mean 'schema'/);
  expect(existsSync(path)).toBe(false);
});

test('replaceWhere, partitions and time travel', async () => {
  const path = join(folder, 'replaced');
  await people.write.delta(path, { partitionBy: 'NAME' });
  expect(readdirSync(path)).toContain('name=a');
  await session
    .fromRows([[9, 'a']], schema)
    .write.delta(path, { mode: 'overwrite', replaceWhere: col('name').eq('a') });
  expect(await sortedRows(await session.read.delta(path))).toEqual([
    [2, 'b'],
    [9, 'a'],
  ]);
  expect(await sortedRows(await session.read.delta(path, { version: 0 }))).toEqual([
    [1, 'a'],
    [2, 'b'],
  ]);
});

test('an upsert on names', async () => {
  const table = await newTable('upsert');
  const changes = session.fromRows([
    { name: 'B', id: 2 },
    { name: 'C', id: 3 },
  ]);
  const result = await table.merge(changes, 'id').whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
  expect(result).toMatchObject({ version: 1, rowsUpdated: 1, rowsInserted: 1 });
  expect(await sortedRows(await table.toDF())).toEqual([
    [1, 'a'],
    [2, 'B'],
    [3, 'C'],
  ]);
  expect(session.history().map(({ name }) => name)).toContain('merge');
});

test('a merge with aliases and conditions', async () => {
  const table = await newTable('merge');
  const changes = session.fromRows([
    { id: 1, gone: true },
    { id: 2, gone: false },
    { id: 3, gone: false },
  ]);
  const merge = table.alias('t').merge(changes, col('t.id').eq(col('source.id')));
  await merge
    .whenMatchedDelete({ condition: col('gone') })
    .whenMatchedUpdate({ set: { id: changes.col('id').times(10) } })
    .whenNotMatchedInsert({ values: { id: col('id'), name: 'new' } })
    .execute();
  expect(await sortedRows(await table.toDF())).toEqual([
    [20, 'b'],
    [3, 'new'],
  ]);
  await expect(merge.execute()).rejects.toThrow(/needs a clause/);
  await expect(merge.whenMatchedUpdateAll().execute()).rejects.toThrow(/'name' in the merge's source/);
  expect(() => merge.whenMatchedDelete().whenMatchedUpdateAll()).toThrow(/never apply/);
});

test('update, delete, restore, optimize, vacuum and history', async () => {
  const table = await newTable('changes');
  await table.update(col('id').eq(1), { name: 'z' });
  await table.update({ id: col('id').plus(1) });
  await table.delete(col('name').eq('b'));
  expect(await sortedRows(await table.toDF())).toEqual([[2, 'z']]);
  await table.restore({ version: 1 });
  await table.optimize({ zorderBy: ['id', 'name'] });
  expect((await table.vacuum({ retainHours: 0, force: true })).files).not.toEqual([]);
  expect(await sortedRows(await table.toDF())).toEqual([
    [1, 'z'],
    [2, 'b'],
  ]);
  expect((await table.history()).slice(-2).map(({ operation }) => operation)).toEqual(['UPDATE', 'WRITE']);
  await expect(table.delete('id = 1')).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
});

test('the catalog', async () => {
  await people.write.saveAsTable('people');
  await newTable('outside');
  await session.catalog.registerTable('raw.outside', join(folder, 'outside'));
  expect(await session.catalog.listTables()).toMatchObject([
    { name: 'default.people', managed: true },
    { name: 'raw.outside', managed: false },
  ]);
  await (await session.deltaTable('people')).delete(col('id').eq(1));
  expect(await sortedRows((await session.table('people')).select('people.name'))).toEqual([['b']]);
  await expect(session.table('peeple')).rejects.toThrow(/Did you mean 'people'/);
  expect([await session.catalog.dropTable('people'), await session.catalog.tableExists('people')]).toEqual([
    true,
    false,
  ]);
});
