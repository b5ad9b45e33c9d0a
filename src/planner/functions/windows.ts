import { literal } from '../expression.js';
import { fitsBits } from '../integers.js';
import { INT32 } from '../types.js';
import { resolver, takes, type Spec } from './define.js';
import type { WindowFunction } from './definition.js';

type WindowSpec = Spec<WindowFunction>;

function ranking(name: string, spark: string, doc: string): WindowSpec {
  return { name, signature: `${name}()`, doc, spark, ...takes([], INT32) };
}

function shifted(name: string, direction: string): WindowSpec {
  return {
    name,
    signature: `${name}(x, offset = 1, default = null)`,
    doc: `\`x\` from \`offset\` rows ${direction}, or \`default\` where the partition has no such row.`,
    spark: name,
    arity: [1, 3],
    resolve(args) {
      const { type } = args.at(0);
      const offset = args.length > 1 ? args.integer(1, 'the offset') : 1;
      if (!fitsBits(offset, 32)) args.refuse(`needs an offset that fits int32, but got ${offset}.`, 'INVALID_ARGUMENT');
      const fallback = args.length > 2 ? args.as(2, type) : literal(null, type);
      return { args: [args.at(0), literal(offset, INT32), fallback], type };
    },
  };
}

export function windowFunctions(): WindowFunction[] {
  const specs: WindowSpec[] = [
    ranking('rowNumber', 'row_number', "The row's place in its partition, from 1."),
    ranking('rank', 'rank', 'The rank, with gaps after ties: 1, 1, 3.'),
    ranking('denseRank', 'dense_rank', 'The rank, without gaps: 1, 1, 2.'),
    {
      name: 'ntile',
      signature: 'ntile(buckets)',
      doc: "The row's bucket, from 1, with the partition cut into equal buckets. Earlier ones take the extra rows.",
      spark: 'ntile',
      arity: 1,
      resolve(args) {
        const buckets = args.integer(0, 'the buckets');
        if (buckets < 1 || !fitsBits(buckets, 32)) {
          args.refuse(`needs a positive int32, but got ${buckets}.`, 'INVALID_ARGUMENT');
        }
        return { args: [literal(buckets, INT32)], type: INT32 };
      },
    },
    shifted('lag', 'earlier'),
    shifted('lead', 'later'),
  ];
  return specs.map((spec) => ({ ...spec, kind: 'window', family: 'Window functions', resolve: resolver(spec) }));
}
