import { existsSync, statSync } from 'node:fs';
import { PlanframeError } from '../../planner/errors.js';
import type { AddFile, LogAction, Protocol, RemoveFile } from './actions.js';
import { readCheckpoint } from './checkpoint.js';
import { LOG_FOLDER, listLog, logPath, readActions, type Checkpoint, type LogListing } from './log.js';
import { fileKey } from './paths.js';
import { checkReadable } from './protocol.js';
import { layoutOf, type Layout } from './schema.js';

/** A table at one version. */
export interface Snapshot {
  readonly root: string;
  readonly version: number;
  readonly protocol: Protocol;
  readonly layout: Layout;
  /** By `fileKey`, as are the tombstones. */
  readonly files: ReadonlyMap<string, AddFile>;
  readonly tombstones: ReadonlyMap<string, RemoveFile>;
  /** Other writers' transaction marks and domains, which a checkpoint must carry on. */
  readonly carried: ReadonlyMap<string, LogAction>;
}

const MOST_REMEMBERED = 8;

/** The last snapshot of each recent table, with the stamps of the log files that it was made from. */
const remembered = new Map<string, { readonly snapshot: Snapshot; readonly stamps: readonly string[] }>();

function stampOf(path: string): string {
  const { ino, size, ctimeMs, mtimeMs } = statSync(path);
  return `${path} ${ino} ${size} ${ctimeMs} ${mtimeMs}`;
}

/** For a table made anew, whose files could have the stamps of the one that it replaces. */
export function forgetSnapshot(root: string): void {
  remembered.delete(root);
}

function replay(
  root: string,
  version: number,
  base: Snapshot | undefined,
  steps: Iterable<readonly LogAction[]>,
): Snapshot {
  const files = new Map(base?.files);
  const tombstones = new Map(base?.tombstones);
  const carried = new Map(base?.carried);
  let protocol = base?.protocol;
  let metadata = base?.layout.metadata;
  for (const actions of steps) {
    // A commit's actions have no order, so a file that it both removes and adds stays.
    for (const { remove } of actions) {
      if (!remove) continue;
      const key = fileKey(remove);
      files.delete(key);
      tombstones.set(key, remove);
    }
    for (const action of actions) {
      const { add, txn, domainMetadata } = action;
      if (add) {
        const key = fileKey(add);
        files.set(key, add);
        tombstones.delete(key);
      }
      if (txn) carried.set(`txn ${txn.appId}`, { txn });
      if (domainMetadata?.removed) carried.delete(`domain ${domainMetadata.domain}`);
      else if (domainMetadata) carried.set(`domain ${domainMetadata.domain}`, { domainMetadata });
      protocol = action.protocol ?? protocol;
      metadata = action.metaData ?? metadata;
    }
  }
  if (!protocol || !metadata) {
    throw new PlanframeError(
      'INVALID_TABLE',
      `The log of the Delta table at ${root} has no ${protocol ? 'metadata' : 'protocol'} at version ${version}.`,
    );
  }
  checkReadable(root, protocol, metadata);
  const layout = metadata === base?.layout.metadata ? base.layout : layoutOf(root, metadata);
  return { root, version, protocol, layout, files, tombstones, carried };
}

/** The commits that lead from a checkpoint, or from nothing, to `version`. */
function commitsAfter(root: string, log: LogListing, checkpoint: Checkpoint | undefined, version: number): string[] {
  const paths: string[] = [];
  for (let next = (checkpoint?.version ?? -1) + 1; next <= version; next++) {
    const path = logPath(root, next);
    // Not by the listing, which can miss a file that appeared while it was being made.
    if (existsSync(path)) paths.push(path);
    else if (version < log.latest) {
      throw new PlanframeError(
        'VERSION_NOT_FOUND',
        `Version ${version} of the Delta table at ${root} can no longer be read: its log lacks version ${next}.`,
      );
    } else {
      throw new PlanframeError(
        'INVALID_TABLE',
        `The versions in the log of the Delta table at ${root} are not contiguous: version ${next} is missing.`,
      );
    }
  }
  return paths;
}

function* readSteps(first: readonly LogAction[], commits: readonly string[]): Iterable<readonly LogAction[]> {
  yield first;
  for (const path of commits) yield readActions(path);
}

async function build(
  root: string,
  log: LogListing,
  version: number,
  checkpoints: readonly Checkpoint[],
): Promise<Snapshot> {
  const checkpoint = checkpoints.at(0);
  const commits = commitsAfter(root, log, checkpoint, version);
  const stamps = [...(checkpoint?.paths ?? []), ...commits].map(stampOf);
  const known = remembered.get(root);
  let snapshot: Snapshot;
  if (known?.stamps.every((stamp, index) => stamp === stamps[index]) && known.snapshot.version <= version) {
    const unread = commits.slice(commits.length - (version - known.snapshot.version));
    snapshot = unread.length === 0 ? known.snapshot : replay(root, version, known.snapshot, readSteps([], unread));
  } else {
    let state: LogAction[];
    try {
      state = checkpoint ? await readCheckpoint(root, checkpoint) : [];
    } catch (damage) {
      // A checkpoint only repeats the commits before it, which may still be there.
      return build(root, log, version, checkpoints.slice(1)).catch(() => Promise.reject(damage));
    }
    snapshot = replay(root, version, undefined, readSteps(state, commits));
  }
  remembered.delete(root);
  remembered.set(root, { snapshot, stamps });
  if (remembered.size > MOST_REMEMBERED) remembered.delete([...remembered.keys()][0]);
  return snapshot;
}

/** The table at `version`, or its latest. Undefined where `root` holds no table. */
export async function findSnapshot(root: string, version?: number): Promise<Snapshot | undefined> {
  const log = listLog(root);
  if (log.latest < 0) return undefined;
  const wanted = version ?? log.latest;
  if (wanted > log.latest) {
    throw new PlanframeError(
      'VERSION_NOT_FOUND',
      `The Delta table at ${root} has no version ${wanted}: its latest is ${log.latest}.`,
    );
  }
  return build(
    root,
    log,
    wanted,
    log.checkpoints.filter((checkpoint) => checkpoint.version <= wanted),
  );
}

export async function loadSnapshot(root: string, version?: number): Promise<Snapshot> {
  const snapshot = await findSnapshot(root, version);
  if (snapshot) return snapshot;
  if (!existsSync(root))
    throw new PlanframeError('PATH_NOT_FOUND', `There is no Delta table at ${root}: the path does not exist.`);
  throw new PlanframeError(
    'INVALID_TABLE',
    `${root} is not a Delta table: it has no ${LOG_FOLDER} folder with a commit in it.`,
  );
}
