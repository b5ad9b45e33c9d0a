import { VectorBuilder } from '../vectors/builder.js';
import { gather } from '../vectors/gather.js';
import type { WindowEvaluator } from './chunk.js';

/** `lag` and `lead`: the value `offset` rows on, or else the row's own value of the column at `defaultPosition`. */
export function shifted(position: number, offset: number, defaultPosition: number | undefined): WindowEvaluator {
  return ({ batch, from, partitions, memory }) => ({
    settled: batch.length - offset,
    neededFor: (row) => row + offset,
    results(to) {
      const rows = memory.array(Int32Array, to - from);
      for (let partition = 0, row = from; row < to; partition++) {
        const start = partitions[partition];
        const end = partitions[partition + 1];
        for (const stop = Math.min(to, end); row < stop; row++) {
          const source = row + offset;
          if (source >= start && source < end) rows[row - from] = source;
          else rows[row - from] = defaultPosition === undefined ? -1 : batch.length + row;
        }
      }
      const values = batch.columns[position];
      if (defaultPosition === undefined) return gather(values, rows, memory);
      const both = new VectorBuilder(values.type, memory);
      both.append(values, null);
      both.append(batch.columns[defaultPosition], null);
      return gather(both.finish(), rows, memory);
    },
  });
}
