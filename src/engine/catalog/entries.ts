import { readFileSync, readdirSync, unlinkSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { createExclusively, hasCode, makeFolder, syncFolder } from '../disk.js';
import type { TableInfo } from '../table-backend.js';

/*
 * The catalog is one small file a table, `_catalog/schema.table.json`. Each appears and goes in one step, so processes
 * need no lock. A managed table's folder follows from its name, so no entry can make `drop` delete anything else.
 */

const FORMAT_VERSION = 1;
const FOLDER = '_catalog';
export const TABLE_NAME = /^(?:(\w{1,80})\.)?(\w{1,80})$/;

/** A name as `schema.table` in lower case, or undefined where it is not a name. */
export function qualify(name: string): string | undefined {
  const [, schema = 'default', table] = (typeof name === 'string' && TABLE_NAME.exec(name)) || [];
  return table && `${schema}.${table}`.toLowerCase();
}

export function managedTable(warehouse: string, name: string): TableInfo {
  const [schema, table] = name.split('.');
  return { name, path: join(warehouse, `${schema}.db`, table), managed: true };
}

function entryPath(warehouse: string, name: string): string {
  return join(warehouse, FOLDER, `${name}.json`);
}

export function readEntry(warehouse: string, name: string): TableInfo | undefined {
  const file = entryPath(warehouse, name);
  try {
    const { formatVersion, managed, path } = JSON.parse(readFileSync(file, 'utf8')) as Record<string, unknown>;
    if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) {
      throw new PlanframeError(
        'UNSUPPORTED_FEATURE',
        `${file} has catalog format version ${formatVersion}, and this planframe reads version ${FORMAT_VERSION}. Upgrade planframe.`,
      );
    }
    if (formatVersion !== FORMAT_VERSION) throw new Error('it has no formatVersion');
    if (managed === true) return managedTable(warehouse, name);
    if (typeof path !== 'string' || !isAbsolute(path)) throw new Error('it has no absolute path');
    return { name, path, managed: false };
  } catch (cause) {
    if (hasCode(cause, 'ENOENT')) return undefined;
    if (cause instanceof PlanframeError) throw cause;
    throw new PlanframeError(
      'MALFORMED_FILE',
      `Cannot read the catalog entry ${file}: ${messageOf(cause)}. Delete it to forget the table.`,
      { cause },
    );
  }
}

export function entryNames(warehouse: string): string[] {
  try {
    const names = readdirSync(join(warehouse, FOLDER)).flatMap((file) =>
      file.endsWith('.json') ? [file.slice(0, -5)] : [],
    );
    return names.filter((name) => qualify(name) === name).sort();
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return [];
    throw error;
  }
}

/** Gives false where the name is taken. */
export function createEntry(warehouse: string, { name, path, managed }: TableInfo): boolean {
  makeFolder(join(warehouse, FOLDER));
  const entry = { formatVersion: FORMAT_VERSION, managed, path: managed ? undefined : path };
  const created = createExclusively(entryPath(warehouse, name), `${JSON.stringify(entry)}\n`);
  syncFolder(join(warehouse, FOLDER));
  return created;
}

/** Gives false where another process removed it first. */
export function removeEntry(warehouse: string, name: string): boolean {
  try {
    unlinkSync(entryPath(warehouse, name));
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return false;
    throw error;
  }
  syncFolder(join(warehouse, FOLDER));
  return true;
}
