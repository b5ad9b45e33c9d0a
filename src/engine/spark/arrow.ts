import { tableFromIPC, tableToIPC } from 'apache-arrow';
import { arrowTable } from '../../operators/formats/arrow/to-arrow.js';
import type { Batch } from '../../operators/vectors/vector.js';
import { PlanframeError } from '../../planner/errors.js';
import type { MemorySource } from '../../planner/source.js';
import { formatType, sameType, type Field } from '../../planner/types.js';
import { batchesFromArrow } from '../convert/arrow.js';
import type { TableData } from '../convert/rows.js';
import { batchesOf } from '../memory-tables.js';

/** An Arrow stream whose columns are named by position. */
export function streamOf(source: MemorySource): Uint8Array {
  const fields = source.schema.map(({ type }, index) => ({ name: `_${index}`, type }));
  return tableToIPC(arrowTable(fields, batchesOf(source), false), 'stream');
}

export function tableOf(stream: Uint8Array): TableData {
  return batchesFromArrow(tableFromIPC(stream));
}

/** The rows of a result, which must have the types that the plan promised. */
export function batchesAs(expected: readonly Field[], stream: Uint8Array): readonly Batch[] {
  const { schema, batches } = tableOf(stream);
  for (const [index, { name, type }] of expected.entries()) {
    if (sameType(schema[index].type, type)) continue;
    const message = `Spark gave column '${name}' as ${formatType(schema[index].type)}, where planframe expects ${formatType(type)}. If the data has changed, read it again.`;
    throw new PlanframeError('SCHEMA_MISMATCH', message);
  }
  return batches;
}
