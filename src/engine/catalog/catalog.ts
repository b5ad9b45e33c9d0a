import { renameSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { PlanframeError } from '../../planner/errors.js';
import type { QueryRunner } from '../backend.js';
import { listLog } from '../delta/log.js';
import { loadSnapshot } from '../delta/snapshot.js';
import { writeDelta } from '../delta/write.js';
import { hasCode, temporaryPath, withIoErrors } from '../disk.js';
import type { CatalogBackend, TableInfo } from '../table-backend.js';
import { createEntry, entryNames, managedTable, qualify, readEntry, removeEntry } from './entries.js';

export function checkedName(name: string): string {
  const qualified = qualify(name);
  if (qualified) return qualified;
  throw new PlanframeError(
    'INVALID_ARGUMENT',
    `'${name}' is not a table name. Use table or schema.table, each of up to 80 letters, digits and underscores.`,
  );
}

export function alreadyExists({ name, path }: TableInfo, advice: string): PlanframeError {
  return new PlanframeError('TABLE_OR_VIEW_ALREADY_EXISTS', `The table ${name} already exists, at ${path}. ${advice}`);
}

function enter(warehouse: string, table: TableInfo): void {
  for (;;) {
    const known = readEntry(warehouse, table.name);
    if (known && known.path !== table.path)
      throw alreadyExists(known, `Drop it before giving the name to ${table.path}.`);
    if (known || createEntry(warehouse, table)) return;
  }
}

function drop(warehouse: string, name: string): boolean {
  const table = readEntry(warehouse, name);
  if (!table?.managed) return table !== undefined && removeEntry(warehouse, name);
  // The folder goes in one step, so that a crash cannot leave half a table for the next one of this name.
  const doomed = temporaryPath(table.path);
  try {
    renameSync(table.path, doomed);
  } catch (error) {
    if (!hasCode(error, 'ENOENT')) throw error;
  }
  const removed = removeEntry(warehouse, name);
  rmSync(doomed, { recursive: true, force: true });
  return removed;
}

export function createCatalog(folder: string, runner: QueryRunner): CatalogBackend {
  const warehouse = resolve(folder);
  const guarded = <T>(work: () => Promise<T> | T): Promise<T> => withIoErrors('write', warehouse, work);
  return {
    find: (name) =>
      withIoErrors('read', warehouse, () => {
        const qualified = qualify(name);
        return qualified === undefined ? undefined : readEntry(warehouse, qualified);
      }),
    list: () =>
      withIoErrors('read', warehouse, () => entryNames(warehouse).flatMap((name) => readEntry(warehouse, name) ?? [])),
    save: (given, plan, spec, action) =>
      guarded(async () => {
        const name = checkedName(given);
        const external = spec.path === undefined ? undefined : { name, path: resolve(spec.path), managed: false };
        const managed = managedTable(warehouse, name);
        // A writer that was killed between its commit and its entry left a table that is this name's.
        if (!external && !readEntry(warehouse, name) && listLog(managed.path).latest >= 0) enter(warehouse, managed);
        const known = readEntry(warehouse, name);
        if (known && spec.mode === 'error') throw alreadyExists(known, "Use mode 'append' or 'overwrite'.");
        if (known && external && known.path !== external.path)
          throw alreadyExists(known, 'Leave path out, or drop the table first.');
        const table = known ?? external ?? managed;
        const result = await writeDelta(runner, plan, { ...spec, format: 'delta', path: table.path }, action);
        enter(warehouse, table);
        return result;
      }),
    register: (name, path) =>
      guarded(async () => {
        const table = { name: checkedName(name), path: resolve(path), managed: false };
        await loadSnapshot(table.path);
        enter(warehouse, table);
      }),
    drop: (name) => guarded(() => drop(warehouse, checkedName(name))),
  };
}
