import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PlanframeError, type ActionOptions, type DataFrame, type Session } from '../index.js';

function hasCommits(path: string): boolean {
  const log = join(path, '_delta_log');
  return existsSync(log) && readdirSync(log).some((name) => /^\d+\.json$/.test(name));
}

/** The latest version of the Delta table at `path`, if there is one. */
export async function findTable(session: Session, path: string, action: ActionOptions): Promise<DataFrame | undefined> {
  try {
    return await session.read.delta(path, action);
  } catch (error) {
    const isAbsent = error instanceof PlanframeError && ['PATH_NOT_FOUND', 'INVALID_TABLE'].includes(error.code);
    // A damaged table has the same code as a folder without one. On a server, the next write tells them apart.
    if (isAbsent && (session.isRemote || !hasCommits(path))) return undefined;
    throw error;
  }
}

/** Refuses a table that some other job made, before anything is written to it. */
export function checkColumns(table: DataFrame, path: string, wanted: Readonly<Record<string, string>>): void {
  const { schema } = table;
  const odd = Object.keys(wanted).find((name) => schema[name] !== wanted[name]);
  if (odd === undefined) return;
  const message = `The table at ${path} holds other data: it has no ${wanted[odd]} column '${odd}'. Give another --out.`;
  throw new PlanframeError('SCHEMA_MISMATCH', message);
}

/** Finds out before the work, and not after its commit, that `name` cannot be given to the table at `path`. */
export async function checkNameIsFree(
  session: Session,
  name: string,
  path: string,
  action: ActionOptions,
): Promise<void> {
  if (!/^\w{1,80}(\.\w{1,80})?$/.test(name)) {
    const message = `'${name}' is not a table name. Use table or schema.table, of letters, digits and underscores.`;
    throw new PlanframeError('INVALID_OPTION', message);
  }
  // Only a server knows how it spells its paths.
  if (session.isRemote) return;
  const spellings = [name, `default.${name}`].map((spelling) => spelling.toLowerCase());
  const taken = (await session.catalog.listTables(action)).find((table) => spellings.includes(table.name));
  if (taken && taken.path !== resolve(path)) {
    const message = `The table ${taken.name} already exists, at ${taken.path}. Drop it before giving the name to ${path}.`;
    throw new PlanframeError('TABLE_OR_VIEW_ALREADY_EXISTS', message);
  }
}
