import { renameSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { col, udf } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import {
  actionOf,
  actionsOf,
  append,
  commitPath,
  dataFiles,
  expectRows,
  newPath,
  putCommit,
  session,
} from './support.js';

const row = (id, p = 'a') => ({ id, p });

async function created() {
  const path = newPath();
  await append(path, [row(1, 'a'), row(2, 'b')], { partitionBy: 'p' });
  return { path, table: await session.deltaTable(path) };
}

/** Rows whose query runs `meanwhile`, so that it happens after a write has read the table and before it commits. */
function interrupted(rows, meanwhile) {
  let done = false;
  const once = udf((id) => {
    if (!done) meanwhile();
    done = true;
    return id;
  }, 'int64');
  return session.fromRows(rows).withColumn('id', once(col('id')));
}

/** Takes the latest commit out of the log, and gives a function that puts it back. */
async function heldBack(path, operation) {
  const { version } = await operation;
  const actions = actionsOf(path, version);
  rmSync(commitPath(path, version));
  return () => putCommit(path, version, actions);
}

test('appends that race, even to create the table, all succeed', async () => {
  const path = newPath();
  const rows = Array.from({ length: 12 }, (_, id) => row(id));
  const results = await Promise.all(rows.map((one) => append(path, [one], { partitionBy: 'p' })));
  expect(results.map((result) => result.version).sort((a, b) => a - b)).toEqual(rows.map((one) => one.id));
  await expectRows(path, rows);
});

test.each([
  ['mode error', {}, [row(2)], 'PATH_ALREADY_EXISTS'],
  ['another schema', { mode: 'append' }, [{ id: 2, p: 5 }], 'COMMIT_CONFLICT'],
  ['another partitioning', { mode: 'append', partitionBy: 'p' }, [row(2)], 'COMMIT_CONFLICT'],
])('a race to create is lost under %s', async (_, options, rows, code) => {
  const path = newPath();
  const winner = await heldBack(path, append(path, [row(1)]));
  await expectRefusal(interrupted(rows, winner).write.delta(path, options), code, /nother writer/);
  expect(dataFiles(path)).toHaveLength(1);
  await expectRows(path, [row(1)]);
});

test('an append passes a new column, but not a new constraint', async () => {
  const { path } = await created();
  const widen = await heldBack(path, append(path, [{ ...row(3), extra: 1 }], { mergeSchema: true }));
  await interrupted([row(4)], widen).write.delta(path, { mode: 'append' });
  await expectRows(path, [
    ...[row(1), row(2, 'b'), row(4)].map((one) => ({ ...one, extra: null })),
    { ...row(3), extra: 1 },
  ]);
  const metaData = { ...actionOf(path, 1, 'metaData'), configuration: { 'delta.constraints.small': 'id < 5' } };
  const late = interrupted([row(5)], () => putCommit(path, 3, [{ metaData }]));
  await expectRefusal(late.write.delta(path, { mode: 'append' }), 'UNSUPPORTED_FEATURE', /small/);
});

test.each([
  ['an append to its partition', ({ path }) => append(path, [row(3, 'a')]), /version 1 added rows/],
  ['a delete of its rows', ({ table }) => table.delete(col('id').eq(1)), /version 1 removed a file/],
  [
    'a new column',
    ({ path }) => append(path, [{ ...row(3, 'b'), extra: 1 }], { mergeSchema: true }),
    /changed its schema/,
  ],
  ['an append elsewhere', ({ path }) => append(path, [row(3, 'b')]), undefined],
  ['a delete elsewhere', ({ table }) => table.delete(col('id').eq(2)), undefined],
])('replaceWhere against %s', async (_, other, cause) => {
  const state = await created();
  const winner = await heldBack(state.path, other(state));
  const before = dataFiles(state.path);
  const write = interrupted([row(9, 'a')], winner).write.delta(state.path, {
    mode: 'overwrite',
    replaceWhere: col('p').eq('a'),
  });
  if (!cause) return expect((await write).version).toBe(2);
  await expectRefusal(write, 'COMMIT_CONFLICT', cause);
  expect(dataFiles(state.path)).toEqual(before);
});

test('of two merges that insert one key, one fails', async () => {
  const { path, table } = await created();
  const upsert = (source) => table.merge(source, 'id').whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
  const winner = await heldBack(path, upsert(session.fromRows([row(7)])));
  await expectRefusal(upsert(interrupted([row(7)], winner)), 'COMMIT_CONFLICT', /added rows/);
  await expectRows(path, [row(1), row(2, 'b'), row(7)]);
});

test('a change that a checkpoint overtakes does not repeat the metadata', async () => {
  const { path } = await created();
  for (let id = 1; id < 10; id++) await append(path, [row(id, 'b')]);
  const winner = await heldBack(path, append(path, [row(10, 'b')]));
  const checkpoint = commitPath(path, 10).replace('json', 'checkpoint.parquet');
  renameSync(checkpoint, `${checkpoint}.held`);
  const late = interrupted([row(0)], () => {
    winner();
    renameSync(`${checkpoint}.held`, checkpoint);
  });
  expect((await late.write.delta(path, { mode: 'overwrite', replaceWhere: col('p').eq('a') })).version).toBe(11);
  expect(actionOf(path, 11, 'metaData')).toBeUndefined();
});

test('optimize and appends do not conflict', async () => {
  const { path, table } = await created();
  await append(path, [row(3)]);
  await Promise.all([table.optimize(), append(path, [row(4)]), append(path, [row(5)])]);
  await expectRows(path, [row(1), row(2, 'b'), row(3), row(4), row(5)]);
});

test('rows read before a commit do not silently overwrite it, unless their version was asked for', async () => {
  const { path } = await created();
  const stale = await session.read.delta(path);
  await append(path, [row(3)]);
  await expectRefusal(stale.write.delta(path, { mode: 'overwrite' }), 'COMMIT_CONFLICT', /Read the table again/);
  await (await session.read.delta(path, { version: 0 })).write.delta(path, { mode: 'overwrite' });
  await expectRows(path, [row(1), row(2, 'b')]);
});
