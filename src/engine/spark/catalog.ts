import { PlanframeError } from '../../planner/errors.js';
import { alreadyExists, checkedName } from '../catalog/catalog.js';
import { qualify } from '../catalog/entries.js';
import type { CatalogBackend, TableInfo } from '../table-backend.js';
import type { Connection } from './connection.js';
import { absolutePath, detailOf, historyOf } from './delta-log.js';
import { columnNamed } from './expressions.js';
import type { Job } from './job.js';
import { project } from './relations.js';
import type { Runner } from './runner.js';
import { quoteName } from './types.js';
import { writeDelta, writeOperation } from './write.js';

interface TableRow {
  readonly name: string;
  readonly tableType: string;
}

/** `name` is `schema.table`. */
function quoted(name: string): string {
  return name.split('.').map(quoteName).join('.');
}

async function exists(name: string, job: Job): Promise<boolean> {
  const [row] = await job.rows<object>({ catalog: { tableExists: { tableName: quoted(name) } } });
  return Object.values(row)[0] === true;
}

/** Undefined for a view, and for a table that is not Delta. */
async function describe(name: string, tableType: string, job: Job): Promise<TableInfo | undefined> {
  if (tableType !== 'MANAGED' && tableType !== 'EXTERNAL') return undefined;
  const { format, path } = await detailOf(quoted(name), job);
  return format === 'delta' ? { name, path, managed: tableType === 'MANAGED' } : undefined;
}

async function find(name: string, job: Job): Promise<TableInfo | undefined> {
  if (!(await exists(name, job))) return undefined;
  const [{ tableType }] = await job.rows<TableRow>({ catalog: { getTable: { tableName: quoted(name) } } });
  const table = await describe(name, tableType, job);
  if (table) return table;
  throw new PlanframeError('UNSUPPORTED_FEATURE', `The server's ${name} is not a Delta table. Read its files by path.`);
}

async function list(job: Job): Promise<TableInfo[]> {
  const tables: TableInfo[] = [];
  const schemas = await job.rows<{ name: string }>(project({ catalog: { listDatabases: {} } }, [columnNamed('name')]));
  for (const { name: schema } of schemas) {
    for (const row of await job.rows<TableRow>({ catalog: { listTables: { dbName: quoteName(schema) } } })) {
      const table = await describe(`${schema}.${row.name}`, row.tableType, job);
      if (table) tables.push(table);
    }
  }
  return tables.sort((a, b) => (a.name < b.name ? -1 : 1));
}

async function createSchemaOf(name: string, job: Job): Promise<void> {
  const [schema] = name.split('.');
  if (schema === 'default') return;
  await job.rows({ catalog: { createDatabase: { dbName: quoteName(schema), ifNotExists: true } } }, true);
}

async function register(name: string, given: string, job: Job): Promise<void> {
  const path = await absolutePath(given, job);
  // Spark would make an empty table where there is none.
  await historyOf(path, 1, job);
  const known = await find(name, job);
  if (known && known.path !== path.replace(/\/+$/, ''))
    throw alreadyExists(known, `Drop it before giving the name to ${path}.`);
  if (known) return;
  await createSchemaOf(name, job);
  await job.rows(project({ catalog: { createTable: { tableName: quoted(name), path, source: 'delta' } } }, []), true);
}

/** The Delta tables of the server's own catalog. */
export function sparkCatalog(connection: Connection, runner: Runner): CatalogBackend {
  return {
    async find(given, action) {
      const name = qualify(given);
      return name === undefined ? undefined : connection.run(action, (job) => find(name, job));
    },
    list: (action) => connection.run(action, list),
    save: (given, plan, spec, action) =>
      connection.run(action, async (job) => {
        const name = checkedName(given);
        const operation = writeOperation(plan, { ...spec, format: 'delta' });
        const known = await find(name, job);
        if (known && spec.mode === 'error') throw alreadyExists(known, "Use mode 'append' or 'overwrite'.");
        if (
          known &&
          spec.path !== undefined &&
          known.path !== (await absolutePath(spec.path, job)).replace(/\/+$/, '')
        ) {
          throw alreadyExists(known, 'Leave path out, or drop the table first.');
        }
        const path = known?.path ?? spec.path;
        if (path === undefined) await createSchemaOf(name, job);
        const result = await writeDelta(runner, plan, operation, path ? { path } : { tableName: quoted(name) }, job);
        if (!known && path) await register(name, path, job);
        return result;
      }),
    register: (name, path, action) => connection.run(action, (job) => register(checkedName(name), path, job)),
    drop: (given, action) =>
      connection.run(action, async (job) => {
        const name = checkedName(given);
        if (!(await exists(name, job))) return false;
        await job.rows({ catalog: { dropTable: { tableName: quoted(name) } } }, true);
        return true;
      }),
  };
}
