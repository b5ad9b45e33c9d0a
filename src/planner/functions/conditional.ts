import { literal } from '../expression.js';
import { BOOLEAN, NULL } from '../types.js';
import { compareValues } from '../values.js';
import type { Arguments } from './arguments.js';
import { bindCast, castCanFail, castTo } from './cast.js';
import { alignedWith } from './comparison.js';
import { scalarFamily, type ScalarSpec } from './define.js';
import type { Resolved, ScalarFunction } from './definition.js';

function resolveWhen(args: Arguments): Resolved {
  const all = args.length % 2 === 0 ? [...args.all, literal(null, NULL)] : args.all;
  const isValue = (index: number): boolean => index % 2 === 1 || index === all.length - 1;
  const type = args.commonType(all.filter((_, index) => isValue(index)));
  const resolved = all.map((expr, index) => {
    if (isValue(index)) return castTo(expr, type);
    if (expr.type.kind !== 'boolean' && expr.type.kind !== 'null') args.mismatch(expr, 'a boolean condition');
    return castTo(expr, BOOLEAN);
  });
  return { args: resolved, type };
}

function printWhen(args: readonly string[]): string {
  const branches = args.slice(0, -1).map((arg, index) => `${index % 2 === 0 ? 'WHEN' : 'THEN'} ${arg}`);
  return `CASE ${branches.join(' ')} ELSE ${args.at(-1)} END`;
}

function extreme(name: string, sign: number): ScalarSpec {
  return {
    name,
    signature: `${name}(a, b, …)`,
    doc: `The ${name} value, skipping nulls.`,
    spark: name,
    arity: [2, Infinity],
    resolve(args) {
      const values = args.unify(args.all);
      args.refuseTextAs(values[0].type, args.all);
      return { args: values, type: args.ordered(values[0]).type };
    },
    nulls: 'aware',
    bind:
      () =>
      (...values) =>
        values.reduce((best, value) => {
          if (best === null || value === null) return best ?? value;
          return sign * compareValues(value, best) > 0 ? value : best;
        }),
  };
}

export function conditionalFunctions(): ScalarFunction[] {
  return scalarFamily('Conditions', [
    {
      name: 'when',
      signature: 'when(condition, value).when(…).otherwise(value)',
      doc: 'The value of the first true condition, else the `otherwise` value or null. Only that value is computed.',
      spark: 'when',
      arity: [2, Infinity],
      resolve: resolveWhen,
      nulls: 'aware',
      bind:
        () =>
        (...values) => {
          let at = 0;
          while (at < values.length - 1 && values[at] !== true) at += 2;
          return values[Math.min(at + 1, values.length - 1)];
        },
      print: printWhen,
    },
    {
      name: 'coalesce',
      signature: 'coalesce(a, b, …)',
      doc: 'The first value that is not null. Later ones are not computed.',
      spark: 'coalesce',
      arity: [1, Infinity],
      resolve: (args) => ({ args: args.unify(args.all), type: args.commonType(args.all) }),
      nulls: 'aware',
      bind:
        () =>
        (...values) =>
          values.find((value) => value !== null) ?? null,
    },
    {
      name: 'nullIf',
      signature: 'nullIf(a, b)',
      doc: 'Null where `a` equals `b`, else `a`.',
      spark: 'nullif',
      arity: 2,
      resolve(args) {
        const value = args.ordered(args.at(0));
        const other = alignedWith(value, args.at(1));
        return { args: [value, castTo(other, args.commonType([value, other]))], type: value.type };
      },
      nulls: 'aware',
      canFail: ({ args }) => castCanFail(args[0].type, args[1].type),
      bind(call, { timeZone }) {
        const widen = bindCast(call, call.args[1].type, timeZone);
        return (a, b) => (compareValues(widen(a), b) === 0 ? null : a);
      },
    },
    extreme('greatest', 1),
    extreme('least', -1),
  ]);
}
