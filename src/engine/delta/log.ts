import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PlanframeError, messageOf } from '../../planner/errors.js';
import { hasCode } from '../disk.js';
import type { LogAction } from './actions.js';

export const LOG_FOLDER = '_delta_log';

export interface Checkpoint {
  readonly version: number;
  readonly paths: readonly string[];
}

export interface LogListing {
  /** Ascending. */
  readonly commits: readonly number[];
  /** Those that have all their parts, newest first. */
  readonly checkpoints: readonly Checkpoint[];
  /** -1 where there is no table. */
  readonly latest: number;
}

const LOG_FILE =
  /^(\d{20})\.(?:json|(checkpoint)(?:\.parquet|\.\d{10}\.(\d{10})\.parquet|\.[\da-f-]{36}\.(?:json|parquet)))$/i;

export function logPath(root: string, version: number, extension = 'json'): string {
  return join(root, LOG_FOLDER, `${String(version).padStart(20, '0')}.${extension}`);
}

/** Lists the whole folder. `_last_checkpoint` is never read: it saves little on a local disk, and can be stale. */
export function listLog(root: string): LogListing {
  const folder = join(root, LOG_FOLDER);
  let names: string[] = [];
  try {
    names = readdirSync(folder).sort();
  } catch (error) {
    if (!hasCode(error, 'ENOENT', 'ENOTDIR')) throw error;
  }
  const commits: number[] = [];
  const checkpoints: Checkpoint[] = [];
  const partsFound = new Map<string, string[]>();
  for (const name of names) {
    const [, digits, checkpoint, parts] = LOG_FILE.exec(name) ?? [];
    if (!digits) continue;
    if (!checkpoint) {
      commits.push(Number(digits));
      continue;
    }
    const key = parts ? digits + parts : name;
    const paths = [...(partsFound.get(key) ?? []), join(folder, name)];
    partsFound.set(key, paths);
    if (paths.length === Number(parts ?? 1)) checkpoints.push({ version: Number(digits), paths });
  }
  checkpoints.reverse();
  return { commits, checkpoints, latest: Math.max(commits.at(-1) ?? -1, checkpoints[0]?.version ?? -1) };
}

/** Throws where an action lacks what a reader relies on. */
export function checkAction(action: LogAction): LogAction {
  if (typeof action !== 'object' || action === null) throw new Error('it is not an action');
  const { add, remove, protocol, metaData } = action;
  const file = add ?? remove;
  if (file && typeof file.path !== 'string') throw new Error('a file has no path');
  if (add && !(add.size >= 0)) throw new Error(`${add.path} has no size`);
  const vector = file?.deletionVector;
  if (vector && (typeof vector.pathOrInlineDv !== 'string' || !(vector.sizeInBytes >= 0 && vector.cardinality >= 0))) {
    throw new Error(`the deletion vector of ${file.path} is incomplete`);
  }
  const properties = [metaData?.format?.provider, ...Object.values(metaData?.configuration ?? {})];
  if (properties.some((value) => typeof (value ?? '') !== 'string'))
    throw new Error('a property of the table is not text');
  if (protocol) {
    const lists = [protocol.readerFeatures ?? [], protocol.writerFeatures ?? []];
    if (!(protocol.minReaderVersion >= 1 && protocol.minWriterVersion >= 1 && lists.every(Array.isArray))) {
      throw new Error('the protocol is incomplete');
    }
  }
  return action;
}

/** Reads a commit, or a checkpoint in JSON. */
export function readActions(path: string): LogAction[] {
  const actions: LogAction[] = [];
  const lines = readFileSync(path, 'utf8').split('\n');
  lines.forEach((line, index) => {
    const text = line.trim();
    if (text === '') return;
    try {
      actions.push(checkAction(JSON.parse(text) as LogAction));
    } catch (cause) {
      throw new PlanframeError(
        'INVALID_TABLE',
        `The Delta log file ${path} is damaged at line ${index + 1}: ${messageOf(cause)}.`,
        { cause },
      );
    }
  });
  if (actions.length === 0) throw new PlanframeError('INVALID_TABLE', `The Delta log file ${path} is empty.`);
  return actions;
}
