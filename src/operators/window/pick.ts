import type { AggregateCall, Literal } from '../../planner/expression.js';
import { heap } from '../memory/allocator.js';
import type { Arena } from '../memory/arena.js';
import { ASCENDING, keyComparator, type RowComparator } from '../sort/compare.js';
import { VectorBuilder } from '../vectors/builder.js';
import { copyRows } from '../vectors/flatten.js';
import { gather } from '../vectors/gather.js';
import { isValid, type Vector } from '../vectors/vector.js';
import { NEWEST, withRoom, type Fold } from './sliding.js';

const NONE = -1;

/**
 * The aggregates that give one row's value: `min`, `max`, `minBy`, `maxBy`, `first` and `last`. The state is that row.
 * Rows are compared by the last argument.
 */
export class Pick implements Fold {
  private rows: Float64Array = new Float64Array(0);
  /** 1 where the greater row wins, -1 where the lesser does, and 0 where only position counts. */
  private readonly sign: number;
  private readonly laterWinsTies: boolean;
  private readonly skipsNulls: boolean;
  /** The arguments of the row in NEWEST, which the next chunk may not have. */
  private carried: readonly Vector[] = [];
  private args: readonly Vector[] = [];
  private validity: Uint8Array | null = null;
  private compare!: RowComparator;
  private picked!: Int32Array;
  private memory!: Arena;

  constructor({ name, args }: AggregateCall) {
    this.sign = name.startsWith('max') ? 1 : name.startsWith('min') ? -1 : 0;
    this.laterWinsTies = name === 'last' || name.endsWith('By');
    this.skipsNulls = this.sign !== 0 || (args[1] as Literal).value === true;
  }

  begin(args: readonly Vector[], count: number, memory: Arena): void {
    this.args = args;
    if (this.rows[NEWEST] !== NONE) {
      this.rows[NEWEST] = args[0].length;
      this.args = args.map((arg, index) => {
        const both = new VectorBuilder(arg.type, memory);
        both.append(arg, null);
        both.append(this.carried[index], null);
        return both.finish();
      });
    }
    const order = this.args[args.length - 1];
    this.validity = this.skipsNulls ? order.validity : null;
    this.compare = keyComparator(order, order, ASCENDING);
    this.picked = memory.array(Int32Array, count);
    this.memory = memory;
  }

  reserve(slots: number): void {
    this.rows = withRoom(this.rows, slots);
  }

  clear(slot: number): void {
    this.rows[slot] = NONE;
  }

  load(slot: number, row: number): void {
    this.rows[slot] = isValid(this.validity, row) ? row : NONE;
  }

  merge(target: number, earlier: number, later: number): void {
    const { rows, sign } = this;
    const a = rows[earlier] | 0;
    const b = rows[later] | 0;
    if (a === NONE || b === NONE) rows[target] = Math.max(a, b);
    else {
      const order = sign === 0 ? 0 : sign * this.compare(a, b);
      rows[target] = order < 0 || (order === 0 && this.laterWinsTies) ? b : a;
    }
  }

  emit(slot: number, index: number): void {
    this.picked[index] = this.rows[slot];
  }

  finish(): Vector {
    const newest = Int32Array.of(this.rows[NEWEST]);
    if (newest[0] !== NONE) this.carried = this.args.map((arg) => copyRows(arg, newest, heap));
    return gather(this.args[0], this.picked, this.memory);
  }
}
