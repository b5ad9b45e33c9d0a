import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import * as pf from '../../src/index.js';
import { errorOf } from '../support/errors.js';
import { bothEngines } from './support.js';

const { col, lit } = pf;
const { local, spark, folder } = bothEngines({ timeZone: 'America/New_York' });

const NOTE = "it's a `note`";
const NASTY = 'x\'); DROP TABLE t; -- \\\' ${spark.app.name} "é"\n';
const SCHEMA = {
  id: 'int64',
  part: 'string',
  price: 'decimal(10,2)',
  at: 'timestamp',
  tags: 'list<string>',
  text: 'string',
};
const row = (id, text = `row ${id}`) => [id, id % 2 ? 'a b' : 'c/d', `${id}.25`, new Date(id * 1e11), [`t${id}`], text];
const frameOf = (session, ...rows) => session.fromRows(rows, SCHEMA).coalesce(1);
const rowsAt = async (session, path, options?) => (await session.read.delta(path, options)).orderBy('id').collect();
const changes = ({ version, rowsInserted, rowsUpdated, rowsDeleted }) => ({
  version,
  rowsInserted,
  rowsUpdated,
  rowsDeleted,
});

function upsert(session, table, ...rows) {
  return table
    .merge(frameOf(session, ...rows), 'id')
    .whenMatchedDelete({ condition: col('source.text').eq('gone') })
    .whenMatchedUpdate({ set: { text: pf.concat(col('target.text'), col('source.text')) } })
    .whenNotMatchedInsertAll()
    .execute();
}

it('shares a table with Spark, through every operation', async () => {
  // `twin` gets from the local engine each change that `shared` gets from Spark.
  const [shared, twin] = [join(folder, NOTE), join(folder, 'twin')];
  for (const path of [shared, twin]) {
    for (let id = 0; id < 9; id++)
      await frameOf(local, row(id)).write.delta(path, { mode: 'append', partitionBy: 'part' });
    const table = await local.deltaTable(path);
    await upsert(local, table, row(1, 'gone'), row(2, '!'), row(9, NASTY));
    await table.optimize({ zorderBy: 'id' });
  }
  expect(readdirSync(join(shared, '_delta_log')).join()).toContain('10.checkpoint.parquet');
  const before = await rowsAt(local, shared);
  const pinned = await spark.read.delta(shared);
  expect(await pinned.orderBy('id').collect()).toEqual(before);
  expect(await pinned.filter(col('id').gt(7)).count()).toBe(2);
  expect(await rowsAt(spark, shared, { version: 2 })).toEqual(await rowsAt(local, shared, { version: 2 }));

  const sides = [
    { session: spark, path: shared, table: await spark.deltaTable(shared) },
    { session: local, path: twin, table: await local.deltaTable(twin) },
  ];
  const steps = {
    update: ({ table }) =>
      table.update(
        col('text')
          .eq(NASTY)
          .or(col('at').lt(new Date(1))),
        {
          text: pf.concat(col('text'), lit(NASTY)),
          price: col('price').times(2),
          tags: pf.transform('tags', (tag) => pf.upper(tag)),
        },
      ),
    delete: ({ table }) => table.delete(col('id').isIn([3, 4]).and(col('text').isNotNull())),
    merge: ({ session, table }) => upsert(session, table, row(5, 'gone'), row(6, '?'), row(20)),
    replaceWhere: ({ session, path }) =>
      frameOf(session, row(22)).write.delta(path, { mode: 'overwrite', replaceWhere: col('id').ge(20) }),
    optimize: ({ table }) => table.optimize({ where: col('part').eq('c/d'), zorderBy: 'price' }),
    restore: ({ table }) => table.restore({ version: 12 }),
    nothing: ({ table }) => table.delete(col('id').lt(0)),
  };
  for (const [name, step] of Object.entries(steps)) {
    const [theirs, ours] = await Promise.all(sides.map(step));
    expect.soft({ ...changes(theirs), rows: theirs.rows }, name).toEqual({ ...changes(ours), rows: ours.rows });
    expect(await rowsAt(local, shared), name).toEqual(await rowsAt(local, twin));
  }
  expect(await pinned.orderBy('id').collect()).toEqual(before);

  const [{ table }] = sides;
  const history = await table.history(3);
  expect(history).toEqual(await (await local.deltaTable(shared)).history(3));
  expect(await rowsAt(spark, shared, { timestamp: history[1].timestamp })).toEqual(
    await rowsAt(local, shared, { version: history[1].version }),
  );
  expect(await errorOf(table.vacuum({ retainHours: 0 }))).toMatchObject({ code: 'INVALID_OPTION' });
  const { files } = await table.vacuum({ retainHours: 0, force: true });
  expect(files.length).toBeGreaterThan(9);
  expect(files.filter((path) => !path.startsWith(shared) || existsSync(path))).toEqual([]);
  expect(await rowsAt(local, shared)).toEqual(await rowsAt(local, twin));
});

it('has the local codes for what a table refuses', async () => {
  const path = join(folder, 'refusing');
  await frameOf(local, row(1)).write.delta(path);
  for (const attempt of [
    (session) => frameOf(session, row(2)).write.delta(path),
    (session) => frameOf(session, row(2)).withColumn('extra', lit(1)).write.delta(path, { mode: 'append' }),
    (session) => frameOf(session, row(2)).write.delta(path, { mode: 'overwrite', replaceWhere: col('id').eq(1) }),
    (session) => session.read.delta(path, { version: 7 }),
    async (session) => upsert(session, await session.deltaTable(path), row(1), row(1)),
  ]) {
    const [ours, theirs] = [await errorOf(attempt(local)), await errorOf(attempt(spark))];
    expect.soft(theirs.code, theirs.message).toBe(ours.code);
  }
  expect(await (await local.deltaTable(path)).history()).toHaveLength(1);
});

it("keeps tables in the server's catalog", async () => {
  const schema = `test_${process.pid}`;
  const [managed, external, path] = [`${schema}.managed`, `${schema}.external`, join(folder, 'ex ternal')];
  expect(await frameOf(spark, row(1)).write.saveAsTable(managed)).toMatchObject({ rows: 1, files: 1, version: 0 });
  expect(await errorOf(frameOf(spark, row(2)).write.saveAsTable(managed))).toMatchObject({
    code: 'TABLE_OR_VIEW_ALREADY_EXISTS',
  });
  expect(await frameOf(spark, row(2)).write.saveAsTable(managed, { mode: 'append' })).toMatchObject({ version: 1 });
  await frameOf(local, row(3)).write.delta(path);
  await spark.catalog.registerTable(external, path);
  await spark.catalog.registerTable(external, path);
  const tables = (await spark.catalog.listTables()).filter(({ name }) => name.startsWith(schema));
  expect(tables).toEqual([
    { name: external, path, managed: false },
    { name: managed, path: expect.any(String), managed: true },
  ]);
  expect(await (await spark.table(managed)).count()).toBe(2);
  for (const { name } of tables) expect(await spark.catalog.dropTable(name)).toBe(true);
  expect(await spark.catalog.dropTable(managed)).toBe(false);
  expect(tables.map((table) => existsSync(table.path))).toEqual([true, false]);
  expect(await errorOf(spark.table('nowhere.nothing'))).toMatchObject({ code: 'TABLE_OR_VIEW_NOT_FOUND' });
});
