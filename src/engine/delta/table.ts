import { resolve } from 'node:path';
import type { Scan } from '../../planner/logical.js';
import { TRUE } from '../../planner/rules/support/conditions.js';
import type { Action, QueryRunner } from '../backend.js';
import { withIoErrors } from '../disk.js';
import type { ChangeResult, DeltaTableBackend } from '../table-backend.js';
import { deleteRows, updateRows } from './change-rows.js';
import { checkCancelled } from './commit.js';
import { historyOf } from './history.js';
import { mergeRows } from './merge.js';
import { optimize } from './optimize.js';

import { latestSource, snapshotBehind } from './read.js';
import { restore } from './restore.js';
import { loadSnapshot, type Snapshot } from './snapshot.js';
import type { Target } from './target.js';
import { vacuum } from './vacuum.js';

export async function openDeltaTable(runner: QueryRunner, path: string, opening: Action): Promise<DeltaTableBackend> {
  const root = resolve(path);
  checkCancelled(root, opening);
  const guarded = <T>(work: () => Promise<T>): Promise<T> => withIoErrors('write', path, work);
  const withLatest = <T>(work: (table: Snapshot) => T): Promise<T> =>
    withIoErrors('read', path, async () => work(await loadSnapshot(root)));
  const change = (scan: Scan, action: Action, work: (target: Target) => Promise<ChangeResult>): Promise<ChangeResult> =>
    guarded(() => {
      const table = snapshotBehind(scan.source);
      if (!table) throw new TypeError('The target of a change must scan what `latest` gave.');
      return work({ table, columns: scan.output, runner, action });
    });

  await withIoErrors('read', path, () => loadSnapshot(root));
  return {
    latest: () => withLatest(latestSource),
    history: (limit) => withLatest((table) => historyOf(table, limit)),
    delete: (scan, condition, action) => change(scan, action, (target) => deleteRows(target, condition ?? TRUE)),
    update: (scan, condition, set, action) =>
      change(scan, action, (target) => updateRows(target, condition ?? TRUE, set)),
    merge: (scan, spec, action) => change(scan, action, (target) => mergeRows(target, spec)),
    optimize: (scan, where, zorderBy, action, targetFileSize) =>
      change(scan, action, (target) => optimize(target, where ?? TRUE, zorderBy, targetFileSize)),
    restore: (to, action) => guarded(() => restore(root, to, action)),
    vacuum: (options, action) =>
      guarded(async () => {
        const table = await loadSnapshot(root);
        checkCancelled(root, action);
        return { files: vacuum(table, options) };
      }),
  };
}
