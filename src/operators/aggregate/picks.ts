import { stateType } from '../../planner/aggregate-state.js';
import type { AggregateCall, Literal } from '../../planner/expression.js';
import { BOOLEAN } from '../../planner/types.js';
import type { Code } from '../kernels/code.js';
import { compare, type Comparison } from '../kernels/compare.js';
import { asStruct, plain, structTerm, valueOf, type Term } from '../kernels/term.js';
import type { Cell, Fold, StateLayout } from './state-layout.js';

// The aggregates that keep one row's value.

function keepIf(code: Code, beats: Comparison, best: Cell, candidate: Term, alsoKeep?: () => void): void {
  code.unless(candidate.isNull, () => {
    const wins = code.variable('true');
    if (candidate.form === 'plain' && !candidate.utf8) candidate.value();
    code.block(`if ${best.filled}`, () => code.line(`${wins} = ${compare(code, beats, candidate, best.read())};`));
    code.block(`if (${wins})`, () => {
      best.write({ ...candidate, isNull: 'false' });
      alsoKeep?.();
    });
  });
}

export function extreme(call: AggregateCall, layout: StateLayout): Fold {
  const best = layout.cell(call.type);
  const take = (term: Term): void => keepIf(layout.code, call.name === 'min' ? 'lt' : 'gt', best, term);
  return { update: ([arg]) => take(arg), merge: take, state: best.read, result: best.read };
}

export function extremeBy(call: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const [value, order] = call.args.map((arg) => layout.cell(arg.type));
  // The later of two equal rows wins, as in Spark.
  const update = (args: readonly Term[]): void =>
    keepIf(code, call.name === 'minBy' ? 'le' : 'ge', order, args[1], () => value.write(args[0]));
  return {
    update,
    merge(state) {
      const parts = asStruct(code, state);
      update([parts.field(0), parts.field(1)]);
    },
    state: () => structTerm(stateType(call), [value.read(), order.read()]),
    result: value.read,
  };
}

export function byPosition(call: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const [value, seen] = [layout.cell(call.type), layout.number()];
  const take = (term: Term, counts: string): void =>
    code.block(`if (${counts}${call.name === 'first' ? ` && ${seen} === 0` : ''})`, () => {
      value.write(term);
      code.line(`${seen} = 1;`);
    });
  return {
    update: ([arg]) => take(arg, (call.args[1] as Literal).value ? `!${arg.isNull}` : 'true'),
    merge(state) {
      const parts = asStruct(code, state);
      take(parts.field(0), valueOf(code, parts.field(1)));
    },
    state: () => structTerm(stateType(call), [value.read(), plain(BOOLEAN, code.constant(`${seen} !== 0`))]),
    result: value.read,
  };
}
