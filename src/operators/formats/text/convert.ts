import { SECONDS_PER_DAY, zoneNamed, type Zone } from '../../../planner/time/zone.js';
import type { DataType } from '../../../planner/types.js';
import type { Exact, Value } from '../../../planner/values.js';
import type { Allocator, NumberArray } from '../../memory/allocator.js';
import { writeDecimal, writeInt64 } from '../../vectors/exact.js';
import { allValid, setNull } from '../../vectors/validity.js';
import { vectorFromValues } from '../../vectors/values.js';
import { fixedVector, storageOf, type Vector } from '../../vectors/vector.js';
import { POINT } from './ascii.js';
import { NULL_END, scanBoolean, type Cells } from './cells.js';
import { parseCell, type TextColumn } from './parse-cell.js';
import { scanFloat, scanInt64, scanUnscaled } from './scan-numbers.js';
import { TimeScanner } from './scan-times.js';
import { stringConverter } from './strings.js';

export type Converter = (cells: Cells, memory: Allocator) => Vector;

type DecimalType = Extract<DataType, { kind: 'decimal' }>;

/** Takes a row that a loop declines, null or not. */
type SlowPath = (row: number) => void;

// Each type has a loop of its own, so that the scanner in it is inlined.

function readFloats(cells: Cells, out: Float64Array, point: number, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const end = bounds[slot + 1];
    if (end === NULL_END || !scanFloat(bytes, bounds[slot], end, point, out, row)) slow(row);
  }
}

function readInt64s(cells: Cells, out: Int32Array, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    if (!scanInt64(bytes, bounds[slot], bounds[slot + 1], out, row)) slow(row);
  }
}

const scratchWords = new Int32Array(2);
const scratchFloat = new Float64Array(1);

function readNarrowInts(cells: Cells, out: NumberArray, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const isWhole = scanInt64(bytes, bounds[slot], bounds[slot + 1], scratchWords, 0);
    const low = scratchWords[0];
    out[row] = low;
    if (!isWhole || scratchWords[1] !== low >> 31 || out[row] !== low) slow(row);
  }
}

function readFloat32s(cells: Cells, out: NumberArray, point: number, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const end = bounds[slot + 1];
    if (end !== NULL_END && scanFloat(bytes, bounds[slot], end, point, scratchFloat, 0)) out[row] = scratchFloat[0];
    else slow(row);
  }
}

function readDecimals(cells: Cells, out: NumberArray, type: DecimalType, point: number, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  const limit = 10 ** type.precision;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const unscaled = scanUnscaled(bytes, bounds[slot], bounds[slot + 1], point, type.scale);
    if (Math.abs(unscaled) < limit) writeDecimal(out, row, unscaled);
    else slow(row);
  }
}

function readBooleans(cells: Cells, out: NumberArray, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const value = scanBoolean(bytes, bounds[slot], bounds[slot + 1]);
    if (value >= 0) out[row] = value;
    else slow(row);
  }
}

function readDates(cells: Cells, out: Int32Array, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  const time = new TimeScanner();
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    if (time.scan(bytes, bounds[slot], bounds[slot + 1]) && !time.hasTime) out[row] = time.days;
    else slow(row);
  }
}

/** Within this many seconds of 1970, microseconds are a safe integer. */
const SAFE_SECONDS = 9e9;

/** Without a `zone`, reads wall-clock times. */
function readTimestamps(cells: Cells, out: Int32Array, zone: Zone | undefined, slow: SlowPath): void {
  const { bytes, bounds, first, stride, count } = cells;
  const time = new TimeScanner();
  for (let row = 0, slot = first; row < count; row++, slot += stride) {
    const isTime = time.scan(bytes, bounds[slot], bounds[slot + 1]);
    let seconds = time.days * SECONDS_PER_DAY + time.seconds;
    if (!isTime || Math.abs(seconds) > SAFE_SECONDS || (time.hasOffset && !zone)) {
      slow(row);
      continue;
    }
    if (zone && !time.hasOffset) seconds -= zone.offsetOfLocal(seconds);
    writeInt64(out, row, seconds * 1e6 + time.micros);
  }
}

function readFixed(cells: Cells, out: NumberArray, column: TextColumn, slow: SlowPath): void {
  const { type } = column;
  const point = column.decimal?.charCodeAt(0) ?? POINT;
  switch (type.kind) {
    case 'float64':
      return readFloats(cells, out as Float64Array, point, slow);
    case 'float32':
      return readFloat32s(cells, out, point, slow);
    case 'int64':
      return readInt64s(cells, out as Int32Array, slow);
    case 'int32':
    case 'int16':
    case 'int8':
      return readNarrowInts(cells, out, slow);
    case 'decimal':
      return readDecimals(cells, out, type, point, slow);
    case 'boolean':
      return readBooleans(cells, out, slow);
    case 'date':
      return readDates(cells, out as Int32Array, slow);
    case 'timestamp':
      return readTimestamps(cells, out as Int32Array, zoneNamed(column.timeZone), slow);
    case 'timestamp_ntz':
      return readTimestamps(cells, out as Int32Array, undefined, slow);
    default:
      for (let row = 0; row < cells.count; row++) slow(row);
  }
}

/** Reads cells the slow way. A text that repeats the one before, as dates do, is parsed once. */
function slowReader(column: TextColumn): (cells: Cells, row: number) => Value {
  let lastText: string | undefined;
  let lastValue: Value = null;
  return ({ bytes, base, bounds, first, stride }, row) => {
    const start = bounds[first + row * stride];
    const end = bounds[first + row * stride + 1];
    if (end === NULL_END) return null;
    const text = bytes.toString('utf8', start, end);
    if (text !== lastText) lastValue = parseCell({ text, offset: base + start }, column);
    lastText = text;
    return lastValue;
  };
}

function validityOf({ bounds, first, stride, count }: Cells, memory: Allocator): Uint8Array | null {
  let validity: Uint8Array | null = null;
  for (let row = 0, slot = first + 1; row < count; row++, slot += stride) {
    if (bounds[slot] === NULL_END) setNull((validity ??= allValid(count, memory)), row);
  }
  return validity;
}

/** Makes the vectors of one flat column from its cells, batch after batch. */
export function createConverter(column: TextColumn): Converter {
  const { type } = column;
  if (type.kind === 'string') {
    const strings = stringConverter(type);
    return (cells, memory) => strings(cells, validityOf(cells, memory), memory);
  }
  const valueAt = slowReader(column);
  const storage = storageOf(type);
  if (!storage) {
    return (cells, memory) => {
      const values = Array.from({ length: cells.count }, (_, row) => valueAt(cells, row));
      return vectorFromValues(type, values, memory);
    };
  }
  return (cells, memory) => {
    const out = memory.array(storage.array, cells.count * storage.width);
    let validity: Uint8Array | null = null;
    readFixed(cells, out, column, (row) => {
      const value = valueAt(cells, row);
      if (value === null) setNull((validity ??= allValid(cells.count, memory)), row);
      if (storage.width === 1) out[row] = Number(value);
      else (storage.width === 2 ? writeInt64 : writeDecimal)(out, row, (value ?? 0) as Exact);
    });
    return fixedVector(type, cells.count, validity, out);
  };
}
