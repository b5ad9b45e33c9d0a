import { existsSync, mkdirSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { col, lit, rand } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import {
  actionOf,
  append,
  commitPath,
  dataFiles,
  editCommit,
  expectRows,
  filesRead,
  newPath,
  putCommit,
  session,
} from './support.js';

const everything = { retainHours: 0, force: true };

/** One file for each id. */
async function tableOf(...ids) {
  const path = newPath();
  for (const id of ids)
    await append(path, [
      { id, v: 0 },
      { id: id + 100, v: 0 },
    ]);
  return { path, table: await session.deltaTable(path) };
}

test('changes rewrite only the files that they touch, and no change is no commit', async () => {
  const { table } = await tableOf(1, 2, 3);
  expect(await table.update(col('id').eq(2), { v: lit(1) })).toMatchObject({
    version: 3,
    rowsUpdated: 1,
    filesRemoved: 1,
  });
  expect(await table.delete(col('id').eq(3))).toMatchObject({ version: 4, rowsDeleted: 1, filesRemoved: 1 });
  const merge = table
    .merge(
      session.fromRows([
        { id: 1, v: 0 },
        { id: 2, v: 5 },
      ]),
      'id',
    )
    .whenMatchedUpdateAll({ condition: col('source.v').ne(col('target.v')) });
  expect(await merge.execute()).toMatchObject({ version: 5, rowsUpdated: 1, filesRemoved: 1 });
  expect(await merge.execute()).toMatchObject({ version: 5, filesAdded: 0 });
  expect(await table.delete(col('id').eq(50))).toMatchObject({ version: 5, filesRemoved: 0 });
  expect((await table.history(4)).map((entry) => entry.operation)).toEqual(['MERGE', 'DELETE', 'UPDATE', 'WRITE']);
  await expectRefusal(table.delete(rand().gt(0.5)), 'MISPLACED_EXPRESSION', /random/);
});

test('two source rows for one target row are an error, unless both only delete it', async () => {
  const { path, table } = await tableOf(1);
  const merge = table.merge(
    session.fromRows([
      { id: 1, v: 1 },
      { id: 1, v: 2 },
    ]),
    'id',
  );
  await expectRefusal(
    merge.whenMatchedUpdateAll().execute(),
    'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE',
    /multiple source rows/,
  );
  expect(dataFiles(path)).toHaveLength(1);
  expect(await merge.whenMatchedDelete().execute()).toMatchObject({ rowsDeleted: 1 });
  await expectRows(path, [{ id: 101, v: 0 }]);
});

test('a table merges with itself', async () => {
  const { path, table } = await tableOf(1);
  const shifted = (await table.toDF()).select(col('id').plus(100).as('id'), col('id').as('v'));
  await table.merge(shifted, 'id').whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
  await expectRows(path, [
    { id: 1, v: 0 },
    { id: 101, v: 1 },
    { id: 201, v: 101 },
  ]);
});

test('optimize compacts the partitions asked for, once', async () => {
  const path = newPath();
  for (const id of [1, 2, 3])
    await append(
      path,
      ['a', 'b', 'c'].map((p) => ({ id, p })),
      { partitionBy: 'p' },
    );
  const table = await session.deltaTable(path);
  expect(await table.optimize({ where: col('p').eq('a') })).toMatchObject({ filesRemoved: 3, filesAdded: 1 });
  expect(actionOf(path, 3, 'add').dataChange).toBe(false);
  expect(await table.optimize()).toMatchObject({ version: 4, filesRemoved: 6, filesAdded: 2 });
  expect(await table.optimize()).toMatchObject({ version: 4, filesRemoved: 0 });
  await expectRefusal(table.optimize({ where: col('id').eq(1) }), 'INVALID_OPTION', /only partition columns/);
  await expectRefusal(table.optimize({ zorderBy: 'p' }), 'INVALID_OPTION', /partition column/);
});

test('Z-order lets a filter on either column skip most files', async () => {
  const path = newPath();
  const rows = Array.from({ length: 40_000 }, (_, i) => ({
    x: ((i * 7919) % 211) ** 3,
    y: `k${100 + ((i * 31) % 199)}`,
    noise: Math.sin(i),
  }));
  const { bytes } = await append(path, rows);
  const { filesAdded } = await (
    await session.deltaTable(path)
  ).optimize({ zorderBy: ['x', 'y'], targetFileSize: bytes / 31.5 });
  expect(filesAdded).toBe(32);
  for (const condition of [col('x').eq(40 ** 3), col('y').eq('k260')])
    expect(parseInt(await filesRead(path, condition))).toBeLessThanOrEqual(12);
  await expectRows(path, rows);
});

test('restore brings back rows and schema, unless their files are gone', async () => {
  const { path, table } = await tableOf(1);
  await append(path, [{ other: 'x' }], { mode: 'overwrite', overwriteSchema: true });
  const [, first] = await table.history();
  expect(await table.restore({ timestamp: first.timestamp })).toMatchObject({
    version: 2,
    filesAdded: 1,
    filesRemoved: 1,
  });
  await expectRows(path, [
    { id: 1, v: 0 },
    { id: 101, v: 0 },
  ]);
  await table.vacuum(everything);
  await expectRefusal(table.restore({ version: 1 }), 'VERSION_NOT_FOUND', /vacuum/);
});

function age(path, hours) {
  const seconds = Date.now() / 1000 - hours * 3600;
  utimesSync(path, seconds, seconds);
}

test('vacuum goes by when a file left the table, even once a checkpoint has forgotten that', async () => {
  const { path, table } = await tableOf(1);
  const old = join(path, dataFiles(path)[0]);
  age(old, 1000);
  await table.delete();
  expect(await table.vacuum()).toEqual({ files: [] });
  await expectRefusal(table.vacuum({ retainHours: 167 }), 'INVALID_OPTION', /168 hours.*force/);

  editCommit(path, 1, 'remove', () => ({ deletionTimestamp: Date.now() - 200 * 3_600_000 }));
  age(commitPath(path, 1), 200);
  for (let id = 0; id < 10; id++) await append(path, [{ id }]);
  expect(await table.vacuum({ retainHours: 300 })).toEqual({ files: [] });
  expect(await table.vacuum({ dryRun: true })).toEqual({ files: [old] });
  expect(existsSync(old)).toBe(true);
  await table.vacuum();
  expect(dataFiles(path)).toHaveLength(10);
});

test("vacuum deletes a dead writer's files, and nothing that is not the table's", async () => {
  const { path, table } = await tableOf(1);
  const outside = newPath();
  mkdirSync(outside);
  const kept = [join(outside, 'a.parquet'), join(path, 'README.md'), join(path, 'in-flight.parquet')];
  const orphan = join(path, 'orphan.parquet');
  for (const file of [...kept, orphan]) writeFileSync(file, '');
  for (const file of [kept[0], kept[1], orphan]) age(file, 200);
  symlinkSync(outside, join(path, 'link'));
  putCommit(path, 1, [{ remove: { path: kept[0], deletionTimestamp: 1, dataChange: true } }]);
  await append(join(path, 'inner'), [{ id: 1 }]);
  expect(await table.vacuum()).toEqual({ files: [orphan] });
  expect(await table.vacuum(everything)).toEqual({ files: [kept[2]] });
  await expectRows(join(path, 'inner'), [{ id: 1 }]);
});
