import type { Attribute, Expr } from '../../planner/expression.js';
import type { Allocator } from '../memory/allocator.js';
import type { TaskContext } from '../task-context.js';
import type { Batch } from '../vectors/vector.js';
import { Kernel } from './kernel.js';
import { holds } from './scalar-forms.js';

/** Gives the positions of the rows that count and pass. */
export type Predicate = (batch: Batch, memory: Allocator) => Int32Array;

function conjuncts(condition: Expr): readonly Expr[] {
  return condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(conjuncts) : [condition];
}

export function createPredicate(condition: Expr, input: readonly Attribute[], context: TaskContext): Predicate {
  const parts = conjuncts(condition);
  const kernel = new Kernel([condition], input, context, (translator) => {
    const { code } = translator;
    for (const part of parts.slice(0, -1)) code.line(`if (!${holds(code, translator.term(part))}) break row;`);
    // No branch on the last test, since a branch that goes both ways costs more than the store.
    const passes = code.constant(holds(code, translator.term(parts.at(-1)!)));
    code.line(`${code.setup('X[0]')}[count] = r; count = (count + +${passes}) | 0;`);
  });
  return (batch, memory) => {
    const kept = memory.array(Int32Array, batch.length);
    return kept.subarray(0, kernel.run(batch, [kept]));
  };
}
