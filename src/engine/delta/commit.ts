import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import type { Action } from '../backend.js';
import { createExclusively, makeFolder, syncFolder } from '../disk.js';
import type { AddFile, CommitInfo, LogAction, RemoveFile } from './actions.js';
import { writeCheckpoint } from './checkpoint.js';
import { checkFilesExist, rebase } from './conflicts.js';
import { discardFiles } from './data-files.js';
import { commitTime, hasInCommitTimestamps } from './history.js';
import { LOG_FOLDER, logPath } from './log.js';
import { protocolFor } from './protocol.js';
import { sameMetadata, type Layout } from './schema.js';
import { findSnapshot, forgetSnapshot, loadSnapshot, type Snapshot } from './snapshot.js';

export interface Change {
  readonly operation: string;
  readonly parameters: Readonly<Record<string, string>>;
  readonly metrics: Readonly<Record<string, number>>;
  /**
   * - `create`: needs the table not to exist.
   * - `append`: depends on no row of the table.
   * - `rearrange`: moves rows between files and changes none.
   */
  readonly kind: 'create' | 'append' | 'modify' | 'rearrange';
  /** The table's columns afterwards. */
  readonly layout: Layout;
  /** Files made for this change, which are deleted if it fails. */
  readonly written: readonly AddFile[];
  /** Files of earlier versions that come back. */
  readonly restored?: readonly AddFile[];
  readonly removes: readonly AddFile[];
  /** Whether the outcome could differ with or without this file in the table. */
  readonly dependsOn?: (file: AddFile) => boolean;
}

const CHECKPOINT_INTERVAL = 10;
const LONGEST_PAUSE_MS = 50;

function removal(
  { path, partitionValues, size, deletionVector }: AddFile,
  dataChange: boolean,
  time: number,
): RemoveFile {
  return {
    path,
    deletionTimestamp: time,
    dataChange,
    extendedFileMetadata: true,
    partitionValues,
    size,
    deletionVector: deletionVector ?? undefined,
  };
}

function actionsOf(change: Change, latest: Snapshot | undefined, time: number): LogAction[] {
  const adds = [...change.written, ...(change.restored ?? [])];
  const commitInfo: CommitInfo = {
    inCommitTimestamp: latest && hasInCommitTimestamps(latest) ? time : undefined,
    timestamp: time,
    operation: change.operation,
    operationParameters: change.parameters,
    operationMetrics: Object.fromEntries(Object.entries(change.metrics).map(([name, count]) => [name, String(count)])),
    readVersion: latest?.version,
    isolationLevel: 'Serializable',
    isBlindAppend: change.kind === 'append',
    engineInfo: 'planframe',
    txnId: randomUUID(),
  };
  const { metadata } = change.layout;
  const newMetadata = !latest || !sameMetadata(metadata, latest.layout.metadata);
  const protocol = newMetadata ? protocolFor(change.layout, latest?.protocol) : latest?.protocol;
  const dataChange = change.kind !== 'rearrange';
  const now = Date.now();
  return [
    { commitInfo },
    ...(protocol === latest?.protocol ? [] : [{ protocol }]),
    ...(newMetadata ? [{ metaData: metadata }] : []),
    ...change.removes.map((file) => ({ remove: removal(file, dataChange, now) })),
    ...adds.map((file) => ({ add: { ...file, dataChange } })),
  ];
}

export function checkCancelled(root: string, { signal }: Action): void {
  if (!signal?.aborted) return;
  throw new PlanframeError('CANCELLED', `The operation was cancelled, and the Delta table at ${root} is unchanged.`, {
    cause: signal.reason,
  });
}

/** Takes the next free version. It needs no cap on attempts: each one lost is another writer's success. */
async function publish(root: string, base: Snapshot | undefined, change: Change, action: Action): Promise<number> {
  for (let attempt = 0; ; attempt++) {
    const latest = await findSnapshot(root);
    checkCancelled(root, action);
    const version = (latest?.version ?? -1) + 1;
    const time = Math.max(Date.now(), latest ? commitTime(latest, latest.version) + 1 : 0);
    const lines = actionsOf(rebase(change, base, latest), latest, time).map((entry) => `${JSON.stringify(entry)}\n`);
    checkFilesExist(root, change);
    if (!latest) makeFolder(join(root, LOG_FOLDER));
    if (createExclusively(logPath(root, version), lines.join(''), time)) return version;
    await sleep(Math.random() * Math.min(LONGEST_PAUSE_MS, attempt));
  }
}

/** Commits a change made against `base`, durably, and gives its version. */
export async function commit(
  root: string,
  base: Snapshot | undefined,
  change: Change,
  action: Action,
): Promise<number> {
  const version = await publish(root, base, change, action).catch((error: unknown) => {
    discardFiles(root, change.written);
    throw error;
  });
  // From here on the version is visible, and its files must stay whatever happens.
  syncFolder(join(root, LOG_FOLDER));
  const interval = Number(change.layout.metadata.configuration?.['delta.checkpointInterval']) || CHECKPOINT_INTERVAL;
  if (version === 0) {
    forgetSnapshot(root);
  } else if (version % interval === 0) {
    try {
      await writeCheckpoint(await loadSnapshot(root, version));
    } catch (error) {
      process.emitWarning(`Version ${version} of ${root} is committed, but its checkpoint failed: ${messageOf(error)}`);
    }
  }
  return version;
}
