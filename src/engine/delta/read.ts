import { resolve } from 'node:path';
import { PlanframeError } from '../../planner/errors.js';
import type { LogicalPlan } from '../../planner/logical.js';
import { checkOptionNames } from '../../planner/options.js';
import type { FileSource, Source } from '../../planner/source.js';
import { children } from '../../planner/tree.js';
import type { Action, ReadSpec } from '../backend.js';
import { withIoErrors } from '../disk.js';
import { travel } from './history.js';
import type { Snapshot } from './snapshot.js';
import { sourceOf } from './source.js';

/** What each source took to be the present state of its table, by the source's `delta`, which copies of it share. */
const readAsLatest = new WeakMap<object, Snapshot>();

export function latestSource(snapshot: Snapshot): FileSource {
  const source = sourceOf(snapshot);
  if (source.delta) readAsLatest.set(source.delta, snapshot);
  return source;
}

/** Undefined for any other source, and for a version that the user asked for. */
export function snapshotBehind(source: Source): Snapshot | undefined {
  return source.kind === 'files' && source.delta ? readAsLatest.get(source.delta) : undefined;
}

/** The oldest state of `table` that `plan` takes for the present one; `table` itself if it reads none. */
export function oldestRead(plan: LogicalPlan, table: Snapshot): Snapshot {
  let oldest = table;
  const nodes = new Set([plan]);
  for (const node of nodes) {
    for (const child of children(node)) nodes.add(child);
    const read = node.kind === 'scan' ? snapshotBehind(node.source) : undefined;
    if (read?.root === table.root && read.version < oldest.version) oldest = read;
  }
  return oldest;
}

export async function readDelta({ paths, schema, options }: ReadSpec, action: Action): Promise<FileSource> {
  checkOptionNames('read.delta', options, ['version', 'timestamp']);
  if (paths.length !== 1)
    throw new PlanframeError('INVALID_ARGUMENT', `read.delta takes one table's path, not ${paths.length}.`);
  if (schema)
    throw new PlanframeError(
      'INVALID_OPTION',
      'read.delta takes no schema: the table has its own. Cast its columns after reading.',
    );
  const [label] = paths;
  const snapshot = await withIoErrors('read', label, () => travel(resolve(label), options, action.settings.timeZone));
  const isLatest = options.version === undefined && options.timestamp === undefined;
  return { ...(isLatest ? latestSource(snapshot) : sourceOf(snapshot)), label };
}
