import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { PlanframeError, type ActionOptions, type DataFrame, type Session } from '../index.js';

export type Format = 'parquet' | 'csv' | 'json' | 'arrow' | 'delta';

/** What a path holds. */
export interface Location {
  readonly path: string;
  readonly format: Format;
  /** Its data files, where they are on this machine and not a Delta table's. */
  readonly files: readonly string[];
}

/** In order of preference, for a folder that has several. */
const EXTENSIONS: readonly (readonly [Format, RegExp])[] = [
  ['parquet', /\.(parquet|parq|pq)$/i],
  ['csv', /\.[ct]sv(\.gz)?$/i],
  ['arrow', /\.(arrows?|feather|ipc)$/i],
  ['json', /\.(jsonl?|ndjson)(\.gz)?$/i],
];
const GLOB_SIGNS = /[*?[{]/;

function formatByName(path: string): Format | undefined {
  return EXTENSIONS.find(([, extension]) => extension.test(path))?.[0];
}

function formatByContent(path: string): Format {
  const head = Buffer.alloc(6);
  try {
    const file = openSync(path, 'r');
    readSync(file, head);
    closeSync(file);
  } catch {
    // The reader will say what is wrong with the file.
  }
  const text = head.toString('latin1');
  return text.startsWith('PAR1') ? 'parquet' : text === 'ARROW1' ? 'arrow' : 'csv';
}

/** As the readers do, it passes over names such as `_SUCCESS` and `.crc` files. */
async function filesMatching(path: string): Promise<string[]> {
  let root = resolve(path);
  while (!existsSync(root) && root !== dirname(root)) root = dirname(root);
  const pattern = relative(root, resolve(path)).replaceAll(sep, '/') || '*';
  const { glob } = await import('tinyglobby');
  const matches = await glob([pattern, `${pattern}/**`], { cwd: root, expandDirectories: false });
  return matches
    .filter((match) => !match.split('/').some((name) => name.startsWith('_') && !name.includes('=')))
    .sort()
    .map((match) => join(root, match));
}

async function locateHere(path: string): Promise<Location> {
  const exists = existsSync(path);
  if (exists && !statSync(path).isDirectory()) {
    const format = formatByName(path) ?? (statSync(path).isFile() ? formatByContent(path) : 'csv');
    return { path, format, files: [resolve(path)] };
  }
  if (existsSync(join(path, '_delta_log'))) return { path, format: 'delta', files: [] };
  if (!exists && !GLOB_SIGNS.test(path)) {
    const hint = /^\w{2,}:\/\//.test(path) ? ' Without a Spark server, only paths on this machine can be read.' : '';
    throw new PlanframeError('PATH_NOT_FOUND', `${path} does not exist.${hint}`);
  }
  const all = await filesMatching(path);
  if (all.length === 0) {
    throw new PlanframeError('PATH_NOT_FOUND', exists ? `The folder ${path} has no files.` : `No files match ${path}.`);
  }
  for (const [format, extension] of EXTENSIONS) {
    const files = all.filter((file) => extension.test(file));
    if (files.length > 0) return { path, format, files };
  }
  const files = all.filter((file) => !/^(readme|licen[cs]e)/i.test(basename(file)));
  return { path, format: files.length > 0 ? formatByContent(files[0]) : 'csv', files };
}

export function readAs(session: Session, format: Format, path: string, action: ActionOptions): Promise<DataFrame> {
  return format === 'delta' ? session.read.delta(path, action) : session.read[format](path, action);
}

/** A server's folders cannot be listed, so the readers are tried in turn. */
async function locateOnServer(session: Session, path: string, action: ActionOptions): Promise<Location> {
  const named = formatByName(path);
  if (named) return { path, format: named, files: [] };
  for (const format of ['delta', 'parquet'] as const) {
    try {
      await readAs(session, format, path, action);
      return { path, format, files: [] };
    } catch (error) {
      if (!(error instanceof PlanframeError) || ['CANCELLED', 'CONNECTION_FAILED'].includes(error.code)) throw error;
    }
  }
  return { path, format: 'csv', files: [] };
}

/** Finds the format of a file, folder, glob or Delta table. */
export function locate(session: Session, path: string, action: ActionOptions): Promise<Location> {
  return session.isRemote ? locateOnServer(session, path, action) : locateHere(path);
}

/** A path inside `folder`, which may be a URL of the server's, such as `s3a://bucket`. */
export function pathIn(folder: string, name: string): string {
  return /[\\/]$/.test(folder) ? folder + name : `${folder}/${name}`;
}
