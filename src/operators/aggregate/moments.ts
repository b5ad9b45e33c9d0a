import { stateType } from '../../planner/aggregate-state.js';
import type { AggregateCall } from '../../planner/expression.js';
import { FLOAT64 } from '../../planner/types.js';
import { asStruct, either, plain, structTerm, valueOf } from '../kernels/term.js';
import type { Fold, StateLayout } from './state-layout.js';

/**
 * `variance`, `stddev` and `corr`, by Welford's updates, which keep their accuracy where values are far from zero.
 * The state is the count, each argument's mean, and a sum of products of deviations for each of `pairs`.
 */
export function moments(call: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const pairs =
    call.name === 'corr'
      ? [
          [0, 0],
          [1, 1],
          [0, 1],
        ]
      : [[0, 0]];
  const rows = layout.number();
  const means = call.args.map(() => layout.number());
  const products = pairs.map(() => layout.number());
  const parts = [rows, ...means, ...products];
  return {
    update: (args) =>
      code.unless(either(...args.map((arg) => arg.isNull)), () => {
        const values = args.map((arg) => valueOf(code, arg));
        const total = code.constant(`++${rows}`);
        const before = values.map((value, index) => code.constant(`${value} - ${means[index]}`));
        const after = values.map((value, index) =>
          code.constant(`${value} - (${means[index]} += ${before[index]} / ${total})`),
        );
        pairs.forEach(([a, b], index) => code.line(`${products[index]} += ${before[a]} * ${after[b]};`));
      }),
    merge(state) {
      const struct = asStruct(code, state);
      const [otherRows, ...other] = parts.map((_, index) => valueOf(code, struct.field(index)));
      code.block(`if (${otherRows} > 0)`, () => {
        const ownRows = code.constant(rows);
        const share = code.constant(`${otherRows} / (${rows} += ${otherRows})`);
        const gaps = means.map((mean, index) => code.constant(`${other[index]} - ${mean}`));
        means.forEach((mean, index) => code.line(`${mean} += ${gaps[index]} * ${share};`));
        pairs.forEach(([a, b], index) =>
          code.line(
            `${products[index]} += ${other[means.length + index]} + ${ownRows} * ${share} * ${gaps[a]} * ${gaps[b]};`,
          ),
        );
      });
    },
    state: () =>
      structTerm(
        stateType(call),
        parts.map((part) => plain(FLOAT64, code.constant(part))),
      ),
    result() {
      if (call.name === 'corr') {
        const spread = code.constant(`Math.sqrt(${products[0]} * ${products[1]})`);
        return plain(
          FLOAT64,
          code.constant(`${products[2]} / ${spread}`),
          code.constant(`${rows} < 2 || ${spread} === 0`),
        );
      }
      const variance = `${products[0]} / (${rows} - 1)`;
      const value = code.constant(call.name === 'stddev' ? `Math.sqrt(${variance})` : variance);
      return plain(FLOAT64, value, code.constant(`${rows} < 2`));
    },
  };
}
