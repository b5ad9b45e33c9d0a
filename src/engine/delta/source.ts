import { storageOf } from '../../operators/vectors/vector.js';
import type { DataFile, FileSource } from '../../planner/source.js';
import type { AddFile } from './actions.js';
import { readPartitionValues } from './partition-values.js';
import { deletionVectorPath, localPath } from './paths.js';
import type { Layout } from './schema.js';
import type { Snapshot } from './snapshot.js';
import { readRowCount, readStatistics } from './statistics.js';

/** Guesses for the planner: a string or list in memory, and how much Parquet shrinks data. */
const VARIABLE_WIDTH_BYTES = 16;
const COMPRESSION = 3;

/** Snapshots of one table share their actions, so each file is worked out once. */
const converted = new WeakMap<AddFile, { readonly layout: Layout; readonly file: DataFile }>();

export function dataFileOf({ root, layout }: Snapshot, add: AddFile): DataFile {
  const known = converted.get(add);
  if (known?.layout === layout) return known.file;

  const vector = add.deletionVector;
  const vectorPath = vector ? deletionVectorPath(root, vector) : undefined;
  const deleted = vector
    ? {
        path: vectorPath,
        inline: vectorPath ? undefined : vector.pathOrInlineDv,
        offset: vector.offset ?? 1,
        bytes: vector.sizeInBytes,
      }
    : undefined;
  const constants = readPartitionValues(root, add, layout);
  let stats: DataFile['stats'];
  const file: DataFile = {
    path: localPath(root, add.path),
    bytes: add.size,
    rows: readRowCount(add),
    constants,
    deleted,
    // Parsing these is much of the cost of opening a large table, and a file that its partition rules out never needs it.
    get stats() {
      return (stats ??= readStatistics(add, layout));
    },
  };
  converted.set(add, { layout, file });
  return file;
}

/** The table as a source, or only `adds` of it, whose order its files keep. */
export function sourceOf(table: Snapshot, adds: readonly AddFile[] = [...table.files.values()]): FileSource {
  const { schema, stored, partitionBy } = table.layout;
  const files = adds.map((add) => dataFileOf(table, add));
  const rowBytes = schema.reduce((total, { type }) => {
    const storage = storageOf(type);
    return total + (storage ? storage.array.BYTES_PER_ELEMENT * storage.width : VARIABLE_WIDTH_BYTES);
  }, 0);
  let rows = 0;
  let bytes = 0;
  for (const file of files) {
    const fileRows = file.rows ?? Math.ceil((file.bytes * COMPRESSION) / Math.max(1, rowBytes));
    rows += fileRows;
    bytes += Math.max(fileRows * rowBytes, file.bytes);
  }
  return {
    kind: 'files',
    format: 'parquet',
    label: table.root,
    schema,
    storedSchema: stored === schema ? undefined : stored,
    constantColumns: partitionBy,
    files,
    rows,
    bytes,
    settings: {},
    delta: { path: table.root, version: table.version },
  };
}
