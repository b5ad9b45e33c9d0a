import { existsSync, lstatSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { PlanframeError } from '../../planner/errors.js';

import { FLAG, checkOptions } from '../../planner/options.js';
import { hasCode, removeEmptyFolders } from '../disk.js';
import type { VacuumOptions } from '../table-backend.js';
import type { FileAction } from './actions.js';
import { commitTime } from './history.js';
import { LOG_FOLDER, listLog, logPath, readActions } from './log.js';
import { filesBehind } from './paths.js';
import { checkWritable } from './protocol.js';
import { HOUR_MS, fileRetentionMs } from './retention.js';
import type { Snapshot } from './snapshot.js';

const DATA_FILE = /\.parquet$|^deletion_vector_.*\.bin$/;

export const VACUUM_RULES = {
  retainHours: {
    expected: 'a number, 0 or more',
    accepts: (value: unknown) => typeof value === 'number' && value >= 0,
  },
  dryRun: FLAG,
  force: FLAG,
};

function retentionMs(table: Snapshot, options: VacuumOptions): number {
  const least = fileRetentionMs(table.layout.metadata) / HOUR_MS;
  const { retainHours = least, force } = checkOptions<VacuumOptions>('vacuum', { ...options }, VACUUM_RULES);
  if (retainHours < least && !force) {
    throw new PlanframeError(
      'INVALID_OPTION',
      `vacuum keeps at least ${least} hours: ${retainHours} could delete files that a reader or writer is still using. If none is running, add { force: true }.`,
    );
  }
  return retainHours * HOUR_MS;
}

/** The files of every version that was current at some time after `cutoff`. */
function retainedFiles(table: Snapshot, cutoff: number): FileAction[] {
  const files: FileAction[] = [...table.files.values()];
  for (const file of table.tombstones.values()) if ((file.deletionTimestamp ?? 0) > cutoff) files.push(file);
  // A checkpoint drops old tombstones, so a longer retention needs the commits themselves.
  for (const version of listLog(table.root).commits) {
    const time = commitTime(table, version);
    if (time <= cutoff && version <= table.version) continue;
    for (const { add, remove } of readActions(logPath(table.root, version))) {
      if (remove && (remove.deletionTimestamp ?? time) > cutoff) files.push(remove);
      if (add && version > table.version) files.push(add);
    }
  }
  return files;
}

/** `work`'s result, or undefined if another process has removed its file. */
function unlessGone<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw error;
  }
}

/** Follows no link, and enters neither a hidden folder nor another table. */
function* dataFilesIn(folder: string): Iterable<string> {
  for (const entry of unlessGone(() => readdirSync(folder, { withFileTypes: true })) ?? []) {
    const path = join(folder, entry.name);
    if (/^[_.][^=]*$/.test(entry.name)) continue;
    if (entry.isFile() && DATA_FILE.test(entry.name)) yield path;
    else if (entry.isDirectory() && !existsSync(join(path, LOG_FOLDER))) yield* dataFilesIn(path);
  }
}

/** Only files found by walking the table's folder are deleted: a path in the log can lead anywhere. */
export function vacuum(table: Snapshot, options: VacuumOptions): string[] {
  const cutoff = Date.now() - retentionMs(table, options);
  checkWritable(table, {});
  // By real path, since the log can name a file through a link.
  const root = realpathSync.native(table.root);
  const needed = new Set(
    retainedFiles(table, cutoff).flatMap((file) =>
      filesBehind(table.root, file).map((path) => unlessGone(() => realpathSync.native(path))),
    ),
  );
  const expired = [...dataFilesIn(root)].filter((path) => {
    // A recent file that no version has may belong to a commit that is on its way.
    return !needed.has(path) && Math.floor(unlessGone(() => lstatSync(path).mtimeMs) ?? Infinity) <= cutoff;
  });
  for (const path of options.dryRun ? [] : expired) {
    rmSync(path, { force: true });
    removeEmptyFolders(dirname(path), root);
  }
  return expired.map((path) => join(table.root, relative(root, path))).sort();
}
