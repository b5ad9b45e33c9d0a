import { literal, type Call, type Expr } from '../expression.js';
import { BOOLEAN, isNested, type DataType } from '../types.js';
import { compareValues, type Value } from '../values.js';
import type { Arguments } from './arguments.js';
import { castTo } from './cast.js';
import { besideDecimal, commonType, narrowLiterals } from './coercion.js';
import { innerPairs } from './conversion.js';
import { infix, scalarFamily, takes, type ScalarSpec } from './define.js';
import type { Implementation, Resolved, ScalarFunction } from './definition.js';

function namedLike(type: DataType, model: DataType): DataType {
  const inner = innerPairs(type, model)?.map(([a, b]) => namedLike(a, b));
  if (inner === undefined || model.kind === 'map') return type;
  if (model.kind !== 'struct') return { kind: 'list', element: inner[0] };
  return { kind: 'struct', fields: model.fields.map(({ name }, index) => ({ name, type: inner[index] })) };
}

/** `other` with the field names of `subject`: structs compare by position, whatever their fields are called. */
export function alignedWith(subject: Expr, other: Expr): Expr {
  return commonType(subject.type, other.type) ? other : castTo(other, namedLike(other.type, subject.type));
}

/** Brings `subject` and `others` to one type: the subject's own, where the others are literals that allow it. */
function comparable(args: Arguments, subject: Expr, others: readonly Expr[]): Expr[] {
  const aligned = others.map((other) => alignedWith(subject, other));
  const type = args.commonType([subject, ...aligned]);
  const narrowed = narrowLiterals(subject, aligned, type);
  if (narrowed !== undefined) return [subject, ...narrowed];
  return [subject, ...aligned].map((expr) => args.ordered(castTo(expr, type)));
}

function resolveComparison(args: Arguments): Resolved {
  const left = besideDecimal(args.at(0), args.at(1));
  const right = besideDecimal(args.at(1), args.at(0));
  const flipped = left.kind === 'literal' && !isNested(left.type);
  return { args: flipped ? comparable(args, right, [left]).reverse() : comparable(args, left, [right]), type: BOOLEAN };
}

function comparison(name: string, symbol: string, doc: string, holds: (order: number) => boolean): ScalarSpec {
  return {
    name,
    signature: `a.${name}(b)`,
    doc,
    spark: symbol,
    arity: 2,
    resolve: resolveComparison,
    bind: () => (a, b) => holds(compareValues(a, b)),
    print: infix(symbol),
  };
}

function connective(name: 'and' | 'or', doc: string): ScalarSpec {
  const decisive = name === 'or';
  return {
    name,
    signature: `a.${name}(b)`,
    doc,
    spark: name,
    ...takes([BOOLEAN, BOOLEAN], BOOLEAN),
    nulls: 'aware',
    bind: () => (a, b) => (a === decisive || b === decisive ? decisive : a === null ? null : b),
    print: infix(name.toUpperCase()),
  };
}

function nullTest(name: string, doc: string, wanted: boolean): ScalarSpec {
  return {
    name,
    signature: `x.${name}()`,
    doc,
    spark: name.toLowerCase(),
    arity: 1,
    resolve: (args) => ({ args: args.all, type: BOOLEAN }),
    nulls: 'aware',
    bind: () => (value) => (value === null) === wanted,
  };
}

/** Whether `items` has `value`: null where it is not found but a null might be it. */
export function membership(items: readonly Value[], value: Value): boolean | null {
  if (items.some((item) => compareValues(item, value) === 0)) return true;
  return items.includes(null) ? null : false;
}

function bindIsIn({ args: [subject, ...candidates] }: Call): Implementation {
  if (candidates.length === 0) return () => false;
  const constants = candidates.flatMap((candidate) => (candidate.kind === 'literal' ? [candidate.value] : []));
  if (constants.length < candidates.length || isNested(subject.type) || subject.type.kind === 'binary') {
    return (value, ...items) => (value === null ? null : membership(items, value));
  }
  // A Set also holds that NaN equals NaN, and -0 equals 0.
  const set = new Set(constants);
  const otherwise = set.has(null) ? null : false;
  return (value) => (value === null ? null : set.has(value) || otherwise);
}

export function comparisonFunctions(): ScalarFunction[] {
  return scalarFamily('Comparison and logic', [
    comparison('eq', '=', 'Equal. NaN equals NaN, and -0.0 equals 0.0.', (order) => order === 0),
    {
      ...comparison('ne', '!=', 'Not equal.', (order) => order !== 0),
      spark: (call, to) =>
        to.call('not', [
          to.call(
            '=',
            call.args.map((arg) => to.translate(arg)),
          ),
        ]),
    },
    comparison(
      'lt',
      '<',
      'Less than. Strings compare as UTF-8 bytes, and lists and structs item by item.',
      (order) => order < 0,
    ),
    comparison('le', '<=', 'Less than or equal.', (order) => order <= 0),
    comparison('gt', '>', 'Greater than. NaN is greater than any other number.', (order) => order > 0),
    comparison('ge', '>=', 'Greater than or equal.', (order) => order >= 0),
    {
      ...comparison('eqNullSafe', '<=>', 'Equal, where null equals null. Never null.', (order) => order === 0),
      nulls: 'aware',
    },
    {
      name: 'isIn',
      signature: 'x.isIn(values)',
      doc: 'Whether `x` equals one of the values. Where it does not and a value is null, null. False for no values.',
      spark: ({ args }, to) =>
        args.length === 1
          ? to.translate(literal(false, BOOLEAN))
          : to.call(
              'in',
              args.map((arg) => to.translate(arg)),
            ),
      arity: [1, Infinity],
      resolve: (args) => ({ args: comparable(args, args.at(0), args.all.slice(1)), type: BOOLEAN }),
      nulls: 'aware',
      bind: bindIsIn,
      print: ([value, ...candidates]) => `${value} IN (${candidates.join(', ')})`,
    },
    nullTest('isNull', 'Whether `x` is null.', true),
    nullTest('isNotNull', 'Whether `x` is not null.', false),
    connective('and', 'False if either is false, else null if either is null. `b` is skipped where `a` is false.'),
    connective('or', 'True if either is true, else null if either is null. `b` is skipped where `a` is true.'),
    {
      name: 'not',
      signature: 'x.not()',
      doc: 'The opposite. Null stays null.',
      spark: 'not',
      ...takes([BOOLEAN], BOOLEAN),
      bind: () => (value) => !value,
      inline: ([x]) => `(!${x})`,
      print: ([x]) => `(NOT ${x})`,
    },
  ]);
}
