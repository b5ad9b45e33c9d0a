import { compile } from '../../operators/kernels/compile.js';
import { heap } from '../../operators/memory/allocator.js';
import { densify, gather } from '../../operators/vectors/gather.js';
import { readValues, vectorFromValues } from '../../operators/vectors/values.js';
import { denseBatch, type Batch, type Vector } from '../../operators/vectors/vector.js';
import { PlanframeError } from '../../planner/errors.js';
import { fromJs, toJs, type JsOptions } from '../../planner/js-values.js';
import { TypeGuess } from '../../planner/js-values/infer.js';
import { describeJs, kindOf, located, propertyReader } from '../../planner/js-values/inspect.js';
import { distinctKeys, isPlainInJs, objectTemplate } from '../../planner/js-values/to-js.js';
import { STRING, type Field } from '../../planner/types.js';
import type { Value } from '../../planner/values.js';

export const MOST_BATCH_ROWS = 65536;

export interface TableData {
  readonly schema: readonly Field[];
  readonly batches: Batch[];
}

function placeOf(row: number, column: string): string {
  return `fromRows: row ${row}, column '${column}'`;
}

function checkRows(rows: readonly unknown[], schema: readonly Field[] | undefined): void {
  if (!Array.isArray(rows)) {
    throw new PlanframeError('INVALID_ARGUMENT', `fromRows takes an array of rows, but was given ${describeJs(rows)}.`);
  }
  for (let index = 0; index < rows.length; index++) {
    const row: unknown = rows[index];
    if (kindOf(row) === 'object' || (Array.isArray(row) && row.length === schema?.length)) continue;
    const message = `fromRows: row ${index} is ${describeJs(row)}. A row is an object, or an array with one value for each column of a given schema.`;
    throw new PlanframeError('INVALID_ARGUMENT', message);
  }
}

function inferSchema(rows: readonly unknown[]): Field[] {
  const guess = new TypeGuess();
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index] as Record<string, unknown>;
    for (const name of Object.keys(row)) {
      try {
        guess.part(name).add(row[name]);
      } catch (error) {
        throw located(error, placeOf(index, name));
      }
    }
  }
  return guess.fields;
}

/** Strings that repeat go in as a dictionary, which is quicker to make, and to group and join by. */
function stringVector(values: readonly Value[]): Vector {
  const codes = new Int32Array(values.length);
  const entries = new Map<Value, number>();
  for (let row = 0; row < values.length; row++) {
    let code = values[row] === null ? -1 : entries.get(values[row]);
    if (code === undefined) {
      if (entries.size >= values.length / 8) return vectorFromValues(STRING, values, heap);
      entries.set(values[row], (code = entries.size));
    }
    codes[row] = code;
  }
  return gather(vectorFromValues(STRING, [...entries.keys()], heap), codes, heap);
}

function columnReader(
  { name, type }: Field,
  position: number,
  timeZone: string,
): (rows: readonly unknown[], start: number, end: number) => Vector {
  const read = propertyReader(name);
  const convert = fromJs(type, timeZone);
  return (rows, start, end) => {
    const values = new Array<Value>(end - start);
    let index = start;
    try {
      for (; index < end; index++) {
        const row = rows[index];
        values[index - start] = convert(Array.isArray(row) ? row[position] : read(row));
      }
    } catch (error) {
      throw located(error, placeOf(index, name));
    }
    return type.kind === 'string' ? stringVector(values) : vectorFromValues(type, values, heap);
  };
}

/** Copies users' rows into batches, under the schema given or one inferred from all the rows. */
export function batchesFromRows(
  rows: readonly unknown[],
  given: readonly Field[] | undefined,
  timeZone: string,
): TableData {
  checkRows(rows, given);
  const schema = given ?? inferSchema(rows);
  const readers = schema.map((field, position) => columnReader(field, position, timeZone));
  const batches: Batch[] = [];
  for (let start = 0; start < rows.length; start += MOST_BATCH_ROWS) {
    const end = Math.min(rows.length, start + MOST_BATCH_ROWS);
    const columns = readers.map((read) => read(rows, start, end));
    batches.push(denseBatch(end - start, columns));
  }
  return { schema, batches };
}

type RowMaker = (template: object, keys: string[], columns: unknown[][], length: number) => object[];

/** A statement for each column, so that each store sees one key. */
function rowMaker(columnCount: number): RowMaker {
  const stores = Array.from({ length: columnCount }, (_, column) => `row[keys[${column}]] = columns[${column}][i];`);
  return compile<RowMaker>(
    ['template', 'keys', 'columns', 'length'],
    `const rows = new Array(length);
    for (let i = 0; i < length; i++) {
      const row = { ...template };
      ${stores.join('\n')}
      rows[i] = row;
    }
    return rows;`,
  );
}

export function rowsFromBatch(fields: readonly Field[], batch: Batch, options: JsOptions = {}): object[] {
  const columns = densify(batch, heap).columns.map((vector, index): unknown[] => {
    const { name, type } = fields[index];
    const values = readValues(vector);
    return isPlainInJs(type) ? values : values.map(toJs(type, name, options));
  });
  const keys = distinctKeys(fields);
  return rowMaker(keys.length)(objectTemplate(keys), keys, columns, batch.length);
}
