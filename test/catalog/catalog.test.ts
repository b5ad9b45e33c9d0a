import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { col, createSession } from '../../src/index.js';
import { append, expectRows, newPath } from '../delta/support.js';
import { expectRefusal } from '../support/errors.js';

const rows = [{ id: 1 }, { id: 2 }];

function open(warehouse = newPath()) {
  const session = createSession({ workers: 0, warehouse });
  onTestFinished(() => session.close());
  return { warehouse, session, catalog: session.catalog, write: session.fromRows(rows).write };
}

test('tables outlive their session, and views do not', async () => {
  const first = open();
  expect(await first.catalog.listTables()).toEqual([]);
  await first.write.saveAsTable('Bars');
  await first.write.saveAsTable('gold.bars');
  first.session.fromRows(rows).createOrReplaceTempView('view');

  const { session, catalog, write, warehouse } = open(first.warehouse);
  expect(await catalog.listTables()).toEqual([
    { name: 'default.bars', path: join(warehouse, 'default.db', 'bars'), managed: true },
    { name: 'gold.bars', path: join(warehouse, 'gold.db', 'bars'), managed: true },
  ]);
  await expectRefusal(session.table('view'), 'TABLE_OR_VIEW_NOT_FOUND', /view/);
  await expectRefusal(write.saveAsTable('bars'), 'TABLE_OR_VIEW_ALREADY_EXISTS', /default\.bars/);
  await write.saveAsTable('default.BARS', { mode: 'append' });
  await (await session.deltaTable('bars')).delete(col('id').eq(1));
  expect(await (await session.table('bars')).collect()).toEqual([{ id: 2 }, { id: 2 }]);
});

test("dropping deletes a managed table's data, and leaves an external one's", async () => {
  const { catalog, write } = open();
  const path = newPath();
  await write.saveAsTable('managed');
  await write.saveAsTable('external', { path });
  const [, managed] = await catalog.listTables();
  expect([
    await catalog.dropTable('managed'),
    await catalog.dropTable('external'),
    await catalog.dropTable('external'),
  ]).toEqual([true, true, false]);
  expect(existsSync(managed.path)).toBe(false);
  await expectRows(path, rows);
  expect((await write.saveAsTable('managed')).version).toBe(0);
});

test('a name is registered for one path, which must be a table', async () => {
  const { catalog, write } = open();
  const [path, other] = [newPath(), newPath()];
  await expectRefusal(catalog.registerTable('t', path), 'PATH_NOT_FOUND', /no Delta table/);
  await Promise.all([append(path, rows), append(other, rows)]);
  await catalog.registerTable('t', path);
  await catalog.registerTable('t', path);
  await expectRefusal(catalog.registerTable('t', other), 'TABLE_OR_VIEW_ALREADY_EXISTS', path);
  await write.saveAsTable('t', { mode: 'append' });
  await expectRows(path, [...rows, ...rows]);
});

test.each(['..', '../x', 'a/b', 'a\\b', '/x', 'a.b.c', '.x', 'x.', 'a\0', 'a\n', 'x'.repeat(81)])(
  '%j is no name',
  async (name) => {
    const { catalog, write, warehouse } = open();
    await expectRefusal(write.saveAsTable(name), 'INVALID_ARGUMENT', /not a table name/);
    await expectRefusal(catalog.dropTable(name), 'INVALID_ARGUMENT', /not a table name/);
    expect(existsSync(warehouse)).toBe(false);
  },
);

test('an entry carries its format version, and cannot point a drop elsewhere', async () => {
  const { session, catalog, write, warehouse } = open();
  await write.saveAsTable('t');
  const entry = join(warehouse, '_catalog', 'default.t.json');
  expect(JSON.parse(readFileSync(entry, 'utf8'))).toEqual({ formatVersion: 1, managed: true });
  writeFileSync(entry, '{"formatVersion":2}');
  await expectRefusal(session.table('t'), 'UNSUPPORTED_FEATURE', /format version 2/);
  writeFileSync(entry, '{"form');
  await expectRefusal(session.table('t'), 'MALFORMED_FILE', /default\.t\.json/);
  const path = newPath();
  await append(path, rows);
  writeFileSync(entry, JSON.stringify({ formatVersion: 1, managed: true, path }));
  await catalog.dropTable('t');
  await expectRows(path, rows);
});

test('a table whose writer died before entering it is found by the next save', async () => {
  const { session, write, warehouse } = open();
  await write.saveAsTable('t');
  rmSync(join(warehouse, '_catalog'), { recursive: true });
  await expectRefusal(write.saveAsTable('t'), 'TABLE_OR_VIEW_ALREADY_EXISTS', /already exists/);
  expect(await (await session.table('t')).count()).toBe(2);
});
