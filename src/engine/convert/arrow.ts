import type { Table } from 'apache-arrow';
import { ArrowDamage, type ArrowData, type ArrowField } from '../../operators/formats/arrow/data.js';
import { vectorFromArrow, type DictionaryCopies } from '../../operators/formats/arrow/from-arrow.js';
import { fieldsFromArrow } from '../../operators/formats/arrow/types.js';
import { heap } from '../../operators/memory/allocator.js';
import { denseBatch, type Batch } from '../../operators/vectors/vector.js';
import { PlanframeError } from '../../planner/errors.js';
import { describeJs, located } from '../../planner/js-values/inspect.js';
import type { Field } from '../../planner/types.js';
import { MOST_BATCH_ROWS, type TableData } from './rows.js';

interface ArrowTableShape {
  readonly schema?: { readonly fields?: readonly ArrowField[] };
  readonly batches?: readonly { readonly data: ArrowData }[];
  /** A lone record batch has this in place of `batches`. */
  readonly data?: ArrowData;
}

/** An Arrow table over the buffers of dense batches, which the caller gives up. */
export async function toArrowTable(
  fields: readonly Field[],
  batches: readonly Batch[],
  keepDictionaries = false,
): Promise<Table> {
  const { arrowTable } = await import('../../operators/formats/arrow/to-arrow.js');
  return arrowTable(fields, batches, keepDictionaries);
}

/** Copies a Table or RecordBatch from any copy of apache-arrow. */
export function batchesFromArrow(table: unknown): TableData {
  const shape = (table ?? {}) as ArrowTableShape;
  const chunks = shape.batches?.map((batch) => batch.data) ?? (shape.data && [shape.data]);
  if (!Array.isArray(shape.schema?.fields) || !chunks) {
    const message = `fromArrow takes an Arrow Table or RecordBatch, but was given ${describeJs(table)}. For IPC bytes, call Arrow's tableFromIPC first.`;
    throw new PlanframeError('INVALID_ARGUMENT', message);
  }
  const schema = fieldsFromArrow(shape.schema.fields);
  const copies: DictionaryCopies = new Map();
  const batches: Batch[] = [];
  for (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += MOST_BATCH_ROWS) {
      const length = Math.min(MOST_BATCH_ROWS, chunk.length - start);
      const columns = schema.map(({ name, type }, index) => {
        try {
          return vectorFromArrow(chunk.children[index], type, start, length, heap, copies);
        } catch (error) {
          if (!(error instanceof ArrowDamage)) throw located(error, `Arrow column '${name}'`);
          throw new PlanframeError('INVALID_ARGUMENT', `Arrow column '${name}' is not valid: ${error.message}.`);
        }
      });
      batches.push(denseBatch(length, columns));
    }
  }
  return { schema, batches };
}
