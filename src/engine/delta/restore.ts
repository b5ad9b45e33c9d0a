import { existsSync } from 'node:fs';
import { PlanframeError } from '../../planner/errors.js';
import type { Action } from '../backend.js';
import type { ChangeResult, TableVersion } from '../table-backend.js';
import type { AddFile } from './actions.js';
import { finishChange } from './change-rows.js';
import type { Change } from './commit.js';
import { travel } from './history.js';
import { filesBehind } from './paths.js';
import { checkWritable } from './protocol.js';
import { MAX_COLUMN_ID, layoutOf, sameMetadata, type Layout } from './schema.js';
import { loadSnapshot, type Snapshot } from './snapshot.js';

function onlyIn(one: Snapshot, other: Snapshot): AddFile[] {
  return [...one.files].filter(([key]) => !other.files.has(key)).map(([, file]) => file);
}

/** The old schema and properties, but for those that describe the log itself and cannot go back. */
function restoredLayout(table: Snapshot, old: Snapshot): Layout {
  const current = table.layout.metadata;
  const lasting = Object.entries(current.configuration ?? {}).filter(
    ([key]) => key === MAX_COLUMN_ID || /inCommitTimestamp/i.test(key),
  );
  const configuration = { ...old.layout.metadata.configuration, ...Object.fromEntries(lasting) };
  const metadata = {
    ...current,
    schemaString: old.layout.metadata.schemaString,
    partitionColumns: old.layout.metadata.partitionColumns,
    configuration,
  };
  return sameMetadata(metadata, current) ? table.layout : layoutOf(table.root, metadata);
}

export async function restore(root: string, to: TableVersion, action: Action): Promise<ChangeResult> {
  const { version, timestamp } = { version: undefined, timestamp: undefined, ...to };
  if (version === undefined && timestamp === undefined)
    throw new PlanframeError('INVALID_OPTION', 'restore needs { version } or { timestamp }.');
  const old = await travel(root, to, action.settings.timeZone);
  const table = await loadSnapshot(root);
  const restored = onlyIn(old, table);
  const removes = onlyIn(table, old);
  checkWritable(table, { removesRows: removes.length > 0 });
  const missing = restored.flatMap((file) => filesBehind(root, file)).find((path) => !existsSync(path));
  if (missing) {
    throw new PlanframeError(
      'VERSION_NOT_FOUND',
      `Cannot restore version ${old.version} of the Delta table at ${root}: its file ${missing} is gone, probably by vacuum.`,
    );
  }
  const change: Change = {
    operation: 'RESTORE',
    parameters: { version: String(old.version) },
    metrics: { numRestoredFiles: restored.length },
    kind: 'modify',
    layout: restoredLayout(table, old),
    written: [],
    restored,
    removes,
    dependsOn: () => true,
  };
  return finishChange({ table, action }, change, {});
}
