import type { Attribute, Expr } from '../../planner/expression.js';
import type { Allocator } from '../memory/allocator.js';
import type { TaskContext } from '../task-context.js';
import { storageOf, type Batch } from '../vectors/vector.js';
import { Kernel } from './kernel.js';
import { holds } from './scalar-forms.js';

/** Gives the positions of the rows that count and pass. */
export type Predicate = (batch: Batch, memory: Allocator) => Int32Array;

const MOST_CHEAP_NODES = 8;

function conjuncts(condition: Expr): readonly Expr[] {
  return condition.kind === 'call' && condition.name === 'and' ? condition.args.flatMap(conjuncts) : [condition];
}

export function createPredicate(condition: Expr, input: readonly Attribute[], context: TaskContext): Predicate {
  const parts = conjuncts(condition);
  const kernel = new Kernel([condition], input, context, (translator) => {
    const { code, facts } = translator;
    const isCheap = (part: Expr): boolean => {
      const { canFail, volatile, size, columns } = facts.of(part);
      const isFixed = (id: number): boolean => storageOf(input.find((column) => column.id === id)!.type) !== undefined;
      return !canFail && !volatile && size <= MOST_CHEAP_NODES && columns.every(isFixed);
    };
    // A branch that goes both ways costs more than a cheap test, or than storing a row that fails.
    let passes = 'true';
    for (const part of parts) {
      if (passes !== 'true' && !isCheap(part)) code.line(`if (!${passes}) break row;`);
      passes = code.constant(`${passes} && ${holds(code, translator.term(part))}`);
    }
    code.line(`${code.setup('X[0]')}[count] = r; count = (count + +${passes}) | 0;`);
  });
  return (batch, memory) => {
    const kept = memory.array(Int32Array, batch.length);
    return kept.subarray(0, kernel.run(batch, [kept]));
  };
}
