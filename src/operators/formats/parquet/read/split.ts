import type { ColumnStats, DataFile } from '../../../../planner/source.js';
import { storageOf } from '../../../vectors/vector.js';
import { failure } from '../../binary/failure.js';
import type { ReadRequest, Split } from '../../format.js';
import { planRead, type ReadPlan } from './column-plan.js';
import { footerOf, type Chunk } from './footer.js';
import type { Leaf } from './schema.js';
import { chunkStats } from './statistics.js';

export interface ParquetSettings {
  /** Set where the schema came from the files, so that names which differ in case are different columns. */
  readonly exactNames: boolean;
}

/** One row group, with all that a worker needs to read it without the footer. */
export interface RowGroupPart {
  readonly plan: ReadPlan;
  readonly rows: number;
  /** For each of the plan's leaves. */
  readonly chunks: readonly Chunk[];
}

/** About the bytes that a chunk takes once decoded. */
export function decodedBytes({ stored }: Leaf, { values, uncompressedBytes }: Chunk): number {
  const storage = storageOf(stored.type);
  return storage ? values * storage.width * storage.array.BYTES_PER_ELEMENT : values * 4 + uncompressedBytes;
}

export async function splitFile(file: DataFile, request: ReadRequest): Promise<Split[]> {
  const { fields, attributes, filters, timeZone } = request;
  const footer = footerOf(file.path);
  let plan: ReadPlan;
  try {
    plan = planRead(fields, footer.members, (request.settings as ParquetSettings | undefined)?.exactNames ?? false);
  } catch (error) {
    throw failure('Parquet', 'read', file.path, error);
  }
  const columnsById = new Map(attributes.map(({ id }, index) => [id, plan.columns[index]]));

  // Skipping brings in every function's definition, which a thread that only reads does not need.
  const skipping = filters.length > 0 ? await import('../../../../planner/skipping.js') : undefined;

  const splits: Split[] = [];
  let firstRow = 0;
  for (const group of footer.groups) {
    const { rows } = group;
    const statsOf = (columnId: number): ColumnStats | undefined => {
      const column = columnsById.get(columnId);
      if (column?.kind === 'missing') return { nullCount: rows, nanCount: 0 };
      return column?.kind === 'leaf'
        ? chunkStats(footer, group, plan.leaves[column.source].leaf, column.type)
        : undefined;
    };
    if (!skipping || skipping.mayMatch(filters, statsOf, rows, { timeZone })) {
      const chunks = plan.leaves.map(({ leaf }) => group.chunks[leaf.index]);
      const bytes = chunks.reduce((sum, chunk, index) => sum + decodedBytes(plan.leaves[index].leaf, chunk), 0);
      splits.push({ file, bytes, firstRow, part: { plan, rows, chunks } satisfies RowGroupPart });
    }
    firstRow += rows;
  }
  return splits;
}
