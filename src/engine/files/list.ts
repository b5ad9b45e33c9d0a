import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { fileError } from '../../operators/formats/file-error.js';
import { PlanframeError } from '../../planner/errors.js';
import type { FileFormatName } from '../../planner/source.js';
import { compareStrings } from '../../planner/values.js';
import { dataFilesAmong } from './data-files.js';

export interface ListedFile {
  /** Absolute. */
  readonly path: string;
  readonly bytes: number;
  /** The folders between the path that the user gave and the file. */
  readonly folders: readonly string[];
}

const DELTA_LOG = '_delta_log';
const GLOB_SIGNS = /[*?[{]|[+@!]\(/;

/** Names that Spark and Hive keep for what is not data. A partition column's name may start with an underscore. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') || (name.startsWith('_') && !name.includes('='));
}

/** Refuses a Delta table's folder, or one of its partitions, with `advice`. */
export function refuseDeltaTable(folder: string, advice: string): void {
  let table = folder;
  while (basename(table).includes('=') && !existsSync(join(table, DELTA_LOG))) table = dirname(table);
  if (existsSync(join(table, DELTA_LOG))) throw deltaTableError(table, advice);
}

function deltaTableError(table: string, advice: string): PlanframeError {
  return new PlanframeError('INVALID_ARGUMENT', `${table} is a Delta table. ${advice}`);
}

const READ_ADVICE = 'Read it with read.delta: its files may hold rows that were deleted or replaced.';

/** Adds the visible files at or below `path`. `above` holds the real paths of its parents, to stop at a link's loop. */
function walk(path: string, folders: readonly string[], above: readonly string[], found: ListedFile[]): void {
  try {
    const stats = statSync(path);
    if (stats.isFile()) found.push({ path, bytes: stats.size, folders: folders.slice(0, -1) });
    if (!stats.isDirectory()) return;
    const real = realpathSync.native(path);
    if (above.includes(real)) return;
    const names = readdirSync(path);
    if (names.includes(DELTA_LOG)) throw deltaTableError(path, READ_ADVICE);
    for (const name of names) {
      if (!isHidden(name)) walk(join(path, name), [...folders, name], [...above, real], found);
    }
  } catch (error) {
    throw fileError(error, 'read', path);
  }
}

function inOrder(files: ListedFile[]): ListedFile[] {
  return files.sort((a, b) => compareStrings(a.path, b.path));
}

/** The visible files in a folder and below it, in order. */
export function visibleFiles(folder: string): ListedFile[] {
  const found: ListedFile[] = [];
  walk(folder, [], [], found);
  return inOrder(found);
}

async function expandGlob(path: string, format: FileFormatName): Promise<ListedFile[]> {
  // The pattern starts where the folders that exist end, so that theirs may be names such as `[2024]`.
  let root = dirname(path);
  while (!existsSync(root) && root !== dirname(root)) root = dirname(root);
  const pattern = relative(root, path).replaceAll(sep, '/');
  const { glob } = await import('tinyglobby');
  const found: ListedFile[] = [];
  const matches = await glob(pattern, { cwd: root, onlyFiles: false, expandDirectories: false });
  // A pattern that ends in an extension says which files are data.
  const namesFiles = /\.[^*/]+$/.test(pattern);
  for (const match of matches) {
    const names = match.split('/').filter((name) => name !== '' && name !== '.');
    if (names.length > 0 && !names.some(isHidden)) walk(join(root, match), names, [], found);
  }
  const files = inOrder([...new Map(found.map((file) => [file.path, file])).values()]);
  if (namesFiles && matches.every((match) => !match.endsWith('/'))) return files;
  refuseDeltaTable(root, READ_ADVICE);
  return dataFilesAmong(files, format);
}

async function listPath(given: string, format: FileFormatName): Promise<ListedFile[]> {
  if (typeof given !== 'string' || given === '' || given.includes('\0')) {
    throw new PlanframeError(
      'INVALID_ARGUMENT',
      `read.${format} needs a path, but was given ${JSON.stringify(given)}.`,
    );
  }
  const path = resolve(given);
  if (!existsSync(path) && /^\w{2,}:\/\//.test(given)) {
    throw new PlanframeError('UNSUPPORTED_FEATURE', `Cannot read ${given}: only paths on this machine can be read.`);
  }
  if (!existsSync(path) && GLOB_SIGNS.test(given)) {
    const files = await expandGlob(path, format);
    if (files.length === 0) throw new PlanframeError('PATH_NOT_FOUND', `No ${format} files match ${path}.`);
    return files;
  }
  const visible = visibleFiles(path);
  const stats = statSync(path);
  if (stats.isFile()) return visible;
  if (!stats.isDirectory()) {
    throw new PlanframeError('IO_ERROR', `Cannot read ${path}: it is a pipe or a device. Save it as a file first.`);
  }
  refuseDeltaTable(path, READ_ADVICE);
  const files = dataFilesAmong(visible, format);
  if (files.length > 0) return files;
  const others = visible.length > 0 ? ` It has others, such as ${relative(path, visible[0].path)}.` : '';
  throw new PlanframeError('PATH_NOT_FOUND', `The folder ${path} has no ${format} files.${others}`);
}

/** The data files that the paths stand for: each path a file, a folder or a glob. */
export async function listFiles(paths: readonly string[], format: FileFormatName): Promise<ListedFile[]> {
  if (paths.length === 0) throw new PlanframeError('INVALID_ARGUMENT', `read.${format} needs at least one path.`);
  const lists: ListedFile[][] = [];
  for (const path of paths) lists.push(await listPath(path, format));
  return lists.flat();
}
