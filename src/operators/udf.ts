import { PlanframeError, messageOf } from '../planner/errors.js';
import type { UdfCall } from '../planner/expression.js';
import { fromJs, toJs } from '../planner/js-values.js';
import { describeJs, kindOf } from '../planner/js-values/inspect.js';
import { isPlainInJs } from '../planner/js-values/to-js.js';
import { isFloat, isInteger } from '../planner/types.js';
import type { Value } from '../planner/values.js';
import { heap } from './memory/allocator.js';
import { readValues, vectorFromValues } from './vectors/values.js';
import { fixedVector, type Vector } from './vectors/vector.js';

type Udf = (...args: unknown[]) => unknown;

function jsValues(vector: Vector, name: string): unknown[] {
  const values = readValues(vector);
  return isPlainInJs(vector.type) ? values : values.map(toJs(vector.type, name, { bigint: 'whenNeeded' }));
}

/** Always 64-bit floats, so that `column.map((x) => x / 2)` cuts no fraction off. */
function wholeColumn(vector: Vector, name: string): ArrayLike<unknown> {
  if (!isInteger(vector.type) && !isFloat(vector.type)) return jsValues(vector, name);
  if (vector.layout === 'fixed' && vector.validity === null && vector.type.kind !== 'int64') {
    return new Float64Array(vector.values.subarray(0, vector.length));
  }
  const values = readValues(vector);
  return values.every((value) => typeof value === 'number') ? new Float64Array(values) : values;
}

async function callByRow(fn: Udf, columns: readonly ArrayLike<unknown>[], length: number): Promise<unknown[]> {
  const results = new Array<unknown>(length);
  const args = new Array<unknown>(columns.length);
  let promised = false;
  try {
    for (let row = 0; row < length; row++) {
      for (let i = 0; i < columns.length; i++) args[i] = columns[i][row];
      const result = (results[row] = fn(...args));
      if (typeof result === 'object' && result !== null && 'then' in result) promised = true;
    }
  } catch (error) {
    // A promise that nobody awaits would end the process if it failed.
    await Promise.allSettled(results);
    throw error;
  }
  return promised ? Promise.all(results) : results;
}

function checkedVector(call: UdfCall, results: unknown, length: number, timeZone: string): Vector {
  const kind = kindOf(results);
  const items = results as ArrayLike<unknown>;
  if ((kind !== 'array' && kind !== 'bytes') || items.length !== length) {
    const found = kind === 'array' ? `${items.length} values` : describeJs(results);
    const message = `The vectorized UDF '${call.name}' must return an array with a value for each of its ${length} rows, but returned ${found}.`;
    throw new PlanframeError('UDF_FAILED', message);
  }
  if (call.type.kind === 'float64' && results instanceof Float64Array) {
    return fixedVector(call.type, length, null, results.slice());
  }
  const convert = fromJs(call.type, timeZone);
  const values = new Array<Value>(length);
  try {
    for (let row = 0; row < length; row++) values[row] = convert(items[row]);
  } catch (error) {
    throw new PlanframeError('UDF_FAILED', `The UDF '${call.name}' returned a wrong value: ${messageOf(error)}`);
  }
  return vectorFromValues(call.type, values, heap);
}

/** Runs a user's function over dense columns. It gets copies, and its results are checked against its return type. */
export async function applyUdf(
  fn: Udf,
  call: UdfCall,
  args: readonly Vector[],
  length: number,
  timeZone: string,
): Promise<Vector> {
  if (length === 0) return vectorFromValues(call.type, [], heap);
  const columns = args.map((vector, index) => {
    const arg = call.args[index];
    const name = arg?.kind === 'column' ? arg.name : `argument ${index + 1} of ${call.name}`;
    return call.vectorized ? wholeColumn(vector, name) : jsValues(vector, name);
  });
  let results: unknown;
  try {
    if (call.vectorized) results = await (columns.length > 0 ? fn(...columns) : fn(length));
    else results = await callByRow(fn, columns, length);
  } catch (cause) {
    throw new PlanframeError('UDF_FAILED', `The UDF '${call.name}' failed: ${messageOf(cause)}`, { cause });
  }
  return checkedVector(call, results, length, timeZone);
}
