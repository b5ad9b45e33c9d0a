import { existsSync } from 'node:fs';
import { PlanframeError } from '../../planner/errors.js';
import type { AddFile } from './actions.js';
import type { Change } from './commit.js';
import { logPath, readActions } from './log.js';
import { fileKey, localPath } from './paths.js';
import { checkWritable } from './protocol.js';
import { mappingMode, sameMetadata, type Layout } from './schema.js';
import type { Snapshot } from './snapshot.js';

function conflict(root: string, change: Change, cause: string): PlanframeError {
  return new PlanframeError(
    'COMMIT_CONFLICT',
    `The ${change.operation} on the Delta table at ${root} was not committed: since the table was read, ${cause}. Read the table again and repeat the operation.`,
  );
}

/** A forced vacuum can take the files of a change that is still under way. Committing them would break the table. */
export function checkFilesExist(root: string, change: Change): void {
  const gone = [...change.written, ...(change.restored ?? [])].find((file) => !existsSync(localPath(root, file.path)));
  if (gone) throw conflict(root, change, `something deleted the file ${gone.path}, which the operation adds`);
}

/** Whether files written for `written` are valid as they are in a table laid out as `current`. */
function accepts(current: Layout, written: Layout): boolean {
  const unmatched = new Set(written.fields.map((field) => JSON.stringify(field)));
  return (
    current.fields.every((field) => unmatched.delete(JSON.stringify(field)) || field.nullable) &&
    unmatched.size === 0 &&
    mappingMode(current.metadata) === mappingMode(written.metadata) &&
    JSON.stringify(current.metadata.partitionColumns) === JSON.stringify(written.metadata.partitionColumns)
  );
}

function checkCommits(base: Snapshot, latest: Snapshot, change: Change): void {
  const removing = new Set(change.removes.map(fileKey));
  const addedSince = new Map<string, AddFile>();
  for (let version = base.version + 1; version <= latest.version; version++) {
    const path = logPath(base.root, version);
    const failure = (deed: string): PlanframeError => conflict(base.root, change, `version ${version} ${deed}`);
    if (!existsSync(path)) throw failure('was committed and then left the log');
    for (const { add, remove, metaData, protocol } of readActions(path)) {
      if (metaData || protocol) throw failure(`changed its ${metaData ? 'schema or properties' : 'protocol'}`);
      if (add?.dataChange && change.dependsOn?.(add))
        throw failure(`added rows that the operation would have covered (${add.path})`);
      if (add) addedSince.set(fileKey(add), add);
      if (!remove) continue;
      const key = fileKey(remove);
      const file = base.files.get(key) ?? addedSince.get(key);
      if (removing.has(key)) throw failure(`removed a file that the operation also removes (${remove.path})`);
      if (remove.dataChange && file && change.dependsOn?.(file))
        throw failure(`removed rows that the operation read (${remove.path})`);
    }
  }
}

/**
 * Gives `change`, made against `base`, as it must be committed on top of `latest`. Throws where the result would differ
 * from running the operations one after the other.
 */
export function rebase(change: Change, base: Snapshot | undefined, latest: Snapshot | undefined): Change {
  if (base && (!latest || latest.version < base.version)) throw conflict(base.root, change, 'it was deleted');
  if (!latest) return change;
  const sameTable = base?.layout.metadata.id === latest.layout.metadata.id;
  if (sameTable && base.version === latest.version) return change;
  if (base && change.kind !== 'append') {
    if (!sameTable) throw conflict(base.root, change, 'it was replaced by another table');
    checkCommits(base, latest, change);
    return change;
  }
  if (change.kind === 'create') {
    throw new PlanframeError(
      'PATH_ALREADY_EXISTS',
      `Another writer created a Delta table at ${latest.root} first. Use mode 'append' or 'overwrite'.`,
    );
  }
  if (change.kind !== 'append') throw conflict(latest.root, change, 'another writer created it');
  checkWritable(latest, { makesRows: true });
  if (accepts(latest.layout, change.layout)) return { ...change, layout: latest.layout };
  if (sameTable && sameMetadata(base.layout.metadata, latest.layout.metadata)) return change;
  throw conflict(
    latest.root,
    change,
    `another writer ${base ? 'changed it to' : 'created it with'} a different schema or partitioning`,
  );
}
