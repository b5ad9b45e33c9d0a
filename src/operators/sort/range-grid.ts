import type { Vector } from '../vectors/vector.js';
import { rowComparator, type Direction } from './compare.js';
import { commonStem, exactPrefixLimit, writePrefixes } from './prefix.js';

/** With many cells a bound, most cells hold none, and a row in such a cell needs no search. */
const CELLS_PER_BOUND = 16;
const LEAST_CELLS = 1024;

/** The bounds' prefixes, and an even grid over them. */
interface Grid {
  readonly stem: Uint8Array;
  readonly prefixes: Float64Array;
  readonly origin: number;
  readonly scale: number;
  /** For each cell, and one past the last: how many bounds lie in the cells before it. */
  readonly boundsBefore: Int32Array;
}

const grids = new WeakMap<readonly Vector[], Grid>();
let rowPrefixes = new Float64Array(0);

/** Never falls as `prefix` rises. */
function cellOf(prefix: number, origin: number, scale: number, lastCell: number): number {
  const cell = (prefix - origin) * scale;
  return cell >= lastCell ? lastCell : cell > 0 ? cell | 0 : 0;
}

function buildGrid(bounds: Vector, direction: Direction): Grid {
  const rows = { length: bounds.length, selection: null };
  const stem = commonStem(bounds, rows);
  const prefixes = new Float64Array(bounds.length);
  writePrefixes(bounds, direction, rows, prefixes, stem);
  const cells = Math.max(LEAST_CELLS, bounds.length * CELLS_PER_BOUND);
  const least = prefixes.find(Number.isFinite) ?? 0;
  const cellWidth = ((prefixes.findLast(Number.isFinite) ?? 0) - least) / (cells - 4);
  const scale = Number.isFinite(cellWidth) && Number.isFinite(1 / cellWidth) ? 1 / cellWidth : 1;
  const origin = least - 2 / scale;
  const boundsBefore = new Int32Array(cells + 1);
  for (const prefix of prefixes) boundsBefore[cellOf(prefix, origin, scale, cells - 1) + 1]++;
  for (let cell = 0; cell < cells; cell++) boundsBefore[cell + 1] += boundsBefore[cell];
  return { stem, prefixes, origin, scale, boundsBefore };
}

/** As `assignRanges`. It compares whole rows only where their prefixes tie with a bound's. */
export function assignByPrefix(
  keys: readonly Vector[],
  length: number,
  bounds: readonly Vector[],
  directions: readonly Direction[],
  out: Int32Array,
): void {
  let grid = grids.get(bounds);
  if (!grid) grids.set(bounds, (grid = buildGrid(bounds[0], directions[0])));
  const { stem, prefixes, origin, scale, boundsBefore } = grid;
  if (rowPrefixes.length < length) rowPrefixes = new Float64Array(length);
  const own = rowPrefixes;
  writePrefixes(keys[0], directions[0], { length, selection: null }, own, stem);
  const compare = rowComparator(bounds, keys, directions);
  const exactLimit = exactPrefixLimit(keys.map((key) => key.type));
  const lastCell = boundsBefore.length - 2;
  for (let row = 0; row < length; row++) {
    const prefix = own[row];
    const cell = cellOf(prefix, origin, scale, lastCell);
    let low = boundsBefore[cell];
    let high = boundsBefore[cell + 1];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const bound = prefixes[middle];
      if (bound < prefix || (bound === prefix && Math.abs(prefix) >= exactLimit && compare(middle, row) < 0)) {
        low = middle + 1;
      } else high = middle;
    }
    out[row] = low;
  }
}
