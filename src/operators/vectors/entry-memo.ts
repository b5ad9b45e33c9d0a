import type { Vector } from './vector.js';

const MOST_ENTRIES = 2 ** 22;

/** Remembers work done for each entry of the dictionaries that have enough rows to repay a table. */
export class EntryMemo<Table> {
  private readonly known = new WeakMap<Vector, { rows: number; table: Table | null }>();

  constructor(private readonly createTable: (entries: number) => Table) {}

  /** The table for `entries`, which `rows` more rows are about to use; null while it is cheaper to work row by row. */
  tableFor(entries: Vector, rows: number): Table | null {
    let state = this.known.get(entries);
    // A dictionary that comes a second time is likely to keep coming.
    const reach = state ? 16 * (state.rows + rows) : rows;
    if (!state) this.known.set(entries, (state = { rows: 0, table: null }));
    state.rows += rows;
    if (entries.length <= Math.min(reach, MOST_ENTRIES)) state.table ??= this.createTable(entries.length);
    return state.table;
  }
}

/** A table of numbers in which -1 stands for not yet known. */
export function unknownCodes(entries: number): Int32Array {
  return new Int32Array(entries).fill(-1);
}
