import { addExact, negateExact, rescale } from '../../planner/decimal.js';
import type { Frame } from '../../planner/expression.js';
import { scaleOf } from '../../planner/functions/conversion.js';
import { isFloat, type DataType } from '../../planner/types.js';
import { compareValues, toExact, type Exact } from '../../planner/values.js';
import type { Direction } from '../sort/compare.js';
import { readValues } from '../vectors/values.js';
import type { Vector } from '../vectors/vector.js';
import type { Chunk } from './chunk.js';

/** Each row's frame is the rows from its start up to its end. Neither ever falls, and no end is below its start. */
export interface Frames {
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** The window's first order key, against which a range's offsets are measured. */
export interface RangeKey extends Direction {
  readonly position: number;
}

/** 0 for where frames start, and 1 for where they end. */
type Side = 0 | 1;

function runEdges(runs: Int32Array, side: Side, edges: Int32Array): void {
  for (let run = 0, row = 0; row < edges.length; run++) {
    const edge = runs[run + side];
    for (const end = runs[run + 1]; row < end; row++) edges[row] = edge;
  }
}

function rowEdges(partitions: Int32Array, offset: number, edges: Int32Array): void {
  for (let partition = 0, row = 0; row < edges.length; partition++) {
    const start = partitions[partition];
    const end = partitions[partition + 1];
    for (; row < end; row++) edges[row] = Math.max(start, Math.min(end, row + offset));
  }
}

/** An offset in units of the type's last digit, rounded towards the inside of the frame. */
function wholeOffset(offset: number, type: DataType, side: Side): Exact {
  const [digits, exponent] = offset.toExponential().split('e');
  const [whole, fraction = ''] = digits.split('.');
  const units = toExact(BigInt(whole + fraction));
  return rescale(units, fraction.length - Number(exponent), scaleOf(type), side === 0 ? 'ceiling' : 'floor');
}

/** Gives the order value that lies `offset` further along. */
function mover(type: DataType, offset: number, descending: boolean, side: Side): (value: Exact) => Exact {
  if (isFloat(type)) {
    const step = descending ? -offset : offset;
    if (type.kind === 'float32') return (value) => Math.fround((value as number) + Math.fround(step));
    return (value) => (value as number) + step;
  }
  const whole = wholeOffset(offset, type, side);
  const step = descending ? negateExact(whole) : whole;
  return (value) => addExact(value, step);
}

/** A row with a null order value has its fellow nulls as its range. */
function rangeEdges(
  partitions: Int32Array,
  key: Vector,
  { descending, nullsFirst }: Direction,
  offset: number,
  side: Side,
  edges: Int32Array,
): void {
  const values = readValues(key) as (Exact | null)[];
  const move = mover(key.type, offset, descending, side);
  const sign = descending ? -1 : 1;
  const nullOrder = nullsFirst ? -1 : 1;
  for (let partition = 0, row = 0; row < edges.length; partition++) {
    const end = partitions[partition + 1];
    for (let edge = row; row < end; row++) {
      const own = values[row];
      const target = own === null ? null : move(own);
      for (; edge < end; edge++) {
        const value = values[edge];
        let order: number;
        if (value !== null && target !== null) order = sign * compareValues(value, target);
        else order = value === target ? 0 : value === null ? nullOrder : -nullOrder;
        if (order >= side) break;
      }
      edges[row] = edge;
    }
  }
}

export function findFrames(chunk: Chunk, { unit, start, end }: Frame, key: RangeKey | undefined): Frames {
  const { batch, partitions, memory } = chunk;
  const edgesAt = (offset: number | null, side: Side): Int32Array => {
    const edges = memory.array(Int32Array, batch.length);
    if (offset === null) runEdges(partitions, side, edges);
    else if (unit === 'rows') rowEdges(partitions, offset + side, edges);
    else if (offset === 0) runEdges(chunk.peers(), side, edges);
    else rangeEdges(partitions, batch.columns[key!.position], key!, offset, side, edges);
    return edges;
  };
  const starts = edgesAt(start, 0);
  const ends = edgesAt(end, 1);
  for (let row = 0; row < ends.length; row++) if (ends[row] < starts[row]) ends[row] = starts[row];
  return { starts, ends };
}

/** The first row whose frame reaches the end of the chunk, and so may yet grow. */
export function firstOpenFrame({ ends }: Frames): number {
  let row = ends.length;
  while (row > 0 && ends[row - 1] === ends.length) row--;
  return row;
}
