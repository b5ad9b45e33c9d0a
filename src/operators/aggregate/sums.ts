import { stateType } from '../../planner/aggregate-state.js';
import { addExact, divideExact, fitsPrecision, rescale } from '../../planner/decimal.js';
import { PlanframeError } from '../../planner/errors.js';
import { formatExpr } from '../../planner/explain/expression-text.js';
import type { AggregateCall } from '../../planner/expression.js';
import { scaleOf } from '../../planner/functions/conversion.js';
import { fitsBits } from '../../planner/integers.js';
import { FLOAT64, INT64, fieldsOf, formatType, isFloat, type DataType } from '../../planner/types.js';
import type { Exact } from '../../planner/values.js';
import { asStruct, plain, structTerm, valueOf, type Term } from '../kernels/term.js';
import type { Fold, StateLayout } from './state-layout.js';

/** A running total. It starts at -0, which no addition leaves it at, so it needs no flag for being empty. */
interface Total {
  isEmpty(): string;
  add(value: string): void;
  merge(state: Term): void;
  state(isNull: string): Term;
  value(): string;
}

function checked(call: AggregateCall, value: Exact, fits: boolean): Exact {
  if (fits) return value;
  throw new PlanframeError(
    'ARITHMETIC_OVERFLOW',
    `${formatExpr(call)} overflows ${formatType(call.type)}. Cast its argument to float64 or a wider decimal.`,
  );
}

export function inResultType(call: AggregateCall, value: Exact): Exact {
  return checked(
    call,
    value,
    call.type.kind === 'decimal' ? fitsPrecision(value, call.type.precision) : fitsBits(value, 64),
  );
}

/** Keeps each addition's rounding error, so the result hardly depends on how rows were split between tasks. */
function floatTotal(layout: StateLayout, type: DataType): Total {
  const { code } = layout;
  const [sum, error] = [layout.number(), layout.number()];
  const add = (value: string): void => {
    const before = code.constant(sum);
    const after = code.constant(`${before} + (${value} + 0)`);
    const taken = code.constant(`${after} - ${before}`);
    code.line(`${sum} = ${after}; ${error} += (${before} - (${after} - ${taken})) + (${value} - ${taken});`);
  };
  return {
    isEmpty: () => code.constant(`Object.is(${sum}, -0)`),
    add,
    merge(state) {
      const parts = asStruct(code, state);
      add(valueOf(code, parts.field(0)));
      code.line(`${error} += ${valueOf(code, parts.field(1))};`);
    },
    state: (isNull) =>
      structTerm(type, [plain(FLOAT64, code.constant(sum)), plain(FLOAT64, code.constant(error))], isNull),
    value: () => code.constant(`Number.isFinite(${error}) ? ${sum} + ${error} : ${sum}`),
  };
}

/** Adds in a float64 while that is exact, and carries the rest in a BigInt. */
function exactTotal(layout: StateLayout, type: DataType, call: AggregateCall): Total {
  const { code, group } = layout;
  const [sum, carried] = [layout.number(), layout.map()];
  const add = (value: string): void => {
    const after = code.constant(`typeof ${value} === 'number' ? ${sum} + ${value} : NaN`);
    code.line(`if (Math.abs(${after}) <= ${Number.MAX_SAFE_INTEGER}) ${sum} = ${after};`);
    code.line(`else { ${carried}.set(${group}, ${code.call(addExact, total(), value)}); ${sum} = 0; }`);
  };
  const noneCarried = layout.isSettled ? code.setup(`${carried}.size === 0`) : `${carried}.size === 0`;
  const total = (): string =>
    `(${noneCarried} ? ${sum} + 0 : ${code.call(addExact, `${carried}.get(${group}) ?? 0`, `${sum} + 0`)})`;
  const inState = (value: Exact): Exact => checked(call, value, fitsBits(value, 128));
  return {
    isEmpty: () => code.constant(`Object.is(${sum}, -0)`),
    add,
    merge: (state) => add(valueOf(code, state)),
    state(isNull) {
      const value = code.constant(total());
      return plain(
        type,
        code.constant(`typeof ${value} === 'number' ? ${value} : ${code.call(inState, value)}`),
        isNull,
      );
    },
    value: () => code.constant(total()),
  };
}

function totalOf(layout: StateLayout, type: DataType, call: AggregateCall): Total {
  return isFloat(call.args[0].type) ? floatTotal(layout, type) : exactTotal(layout, type, call);
}

export function count(_: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const rows = layout.number();
  const read = (): Term => plain(INT64, code.constant(`${rows} + 0`));
  return {
    update: ([arg]) => code.unless(arg?.isNull ?? 'false', () => code.line(`${rows}++;`)),
    merge: (state) => code.line(`${rows} += ${valueOf(code, state)};`),
    state: read,
    result: read,
  };
}

export function sum(call: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const total = totalOf(layout, stateType(call), call);
  return {
    update: ([arg]) => code.unless(arg.isNull, () => total.add(valueOf(code, arg))),
    merge: (state) => code.unless(state.isNull, () => total.merge(state)),
    state: () => total.state(total.isEmpty()),
    result() {
      const value = total.value();
      const check = (exact: Exact): Exact => inResultType(call, exact);
      if (call.type.kind === 'decimal') code.line(`${code.call(check, value)};`);
      if (call.type.kind === 'int64') code.line(`if (typeof ${value} !== 'number') ${code.call(check, value)};`);
      return plain(call.type, value, total.isEmpty());
    },
  };
}

export function avg(call: AggregateCall, layout: StateLayout): Fold {
  const { code } = layout;
  const type = stateType(call);
  const total = totalOf(layout, fieldsOf(type)[0].type, call);
  const rows = layout.number();
  const decimalMean = (digits: Exact, divisor: number): Exact =>
    inResultType(call, divideExact(rescale(digits, scaleOf(call.args[0].type), scaleOf(call.type)), divisor || 1));
  return {
    update: ([arg]) =>
      code.unless(arg.isNull, () => {
        total.add(valueOf(code, arg));
        code.line(`${rows}++;`);
      }),
    merge(state) {
      const parts = asStruct(code, state);
      total.merge(parts.field(0));
      code.line(`${rows} += ${valueOf(code, parts.field(1))};`);
    },
    state: () => structTerm(type, [total.state('false'), plain(FLOAT64, code.constant(rows))]),
    result() {
      const value = total.value();
      const mean = call.type.kind === 'decimal' ? code.call(decimalMean, value, rows) : `Number(${value}) / ${rows}`;
      return plain(call.type, code.constant(mean), code.constant(`${rows} === 0`));
    },
  };
}
