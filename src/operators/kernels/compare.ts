import { isFloat, isNested, type DataType } from '../../planner/types.js';
import { compareStrings, compareValues } from '../../planner/values.js';
import type { Code } from './code.js';
import { asStruct, either, valueOf, type Term } from './term.js';
import { bothUtf8, equalBytes, orderBytes } from './text-tests.js';

export const COMPARISONS = { eq: '===', ne: '!==', lt: '<', le: '<=', gt: '>', ge: '>=' } as const;

export type Comparison = keyof typeof COMPARISONS;

export function comparesByIdentity(type: DataType): boolean {
  return !isNested(type) && type.kind !== 'binary';
}

/** NaN equals itself and is the greatest. */
function compareFloats(comparison: Comparison, a: string, b: string): string {
  switch (comparison) {
    case 'eq':
      return `(${a} === ${b} || (${a} !== ${a} && ${b} !== ${b}))`;
    case 'ne':
      return `!${compareFloats('eq', a, b)}`;
    case 'le':
      return `(${b} !== ${b} || ${a} <= ${b})`;
    case 'gt':
      return `!${compareFloats('le', a, b)}`;
    case 'ge':
      return compareFloats('le', b, a);
    case 'lt':
      return compareFloats('gt', b, a);
  }
}

/** Code for a comparison of two terms of one type, neither of them null. */
export function compare(code: Code, comparison: Comparison, left: Term, right: Term): string {
  const operator = COMPARISONS[comparison];
  const equality = comparison === 'eq' || comparison === 'ne';
  const texts = equality && bothUtf8(left, right);
  if (texts) return `(${equalBytes(code, ...texts)} ${operator} true)`;
  if (!comparesByIdentity(left.type) || (left.type.kind === 'string' && !equality)) {
    return `(${orderPresent(code, left, right)} ${operator} 0)`;
  }
  const [a, b] = [valueOf(code, left), valueOf(code, right)];
  return isFloat(left.type) ? compareFloats(comparison, a, b) : `(${a} ${operator} ${b})`;
}

function orderPresent(code: Code, left: Term, right: Term): string {
  const { type } = left;
  if (type.kind === 'struct') {
    const [a, b] = [asStruct(code, left), asStruct(code, right)];
    const result = code.variable('0');
    type.fields.forEach((_, index) =>
      code.block(`if (${result} === 0)`, () =>
        code.line(`${result} = ${order(code, a.field(index), b.field(index))};`),
      ),
    );
    return result;
  }
  const texts = bothUtf8(left, right);
  if (texts) return orderBytes(code, ...texts);
  const [a, b] = [valueOf(code, left), valueOf(code, right)];
  if (!comparesByIdentity(type)) return code.call(compareValues, a, b);
  if (type.kind === 'string') return code.call(compareStrings, a, b);
  return `(${a} < ${b} ? -1 : ${a} > ${b} ? 1 : ${isFloat(type) ? `(${a} !== ${a}) - (${b} !== ${b})` : '0'})`;
}

/** Code for a number whose sign gives the ascending order of two terms, with null first. */
export function order(code: Code, left: Term, right: Term): string {
  const anyNull = either(left.isNull, right.isNull);
  if (anyNull === 'false') return orderPresent(code, left, right);
  const result = code.variable('0');
  code.unless(anyNull, () => code.line(`${result} = ${orderPresent(code, left, right)};`));
  code.line(`else ${result} = ${left.isNull} ? (${right.isNull} ? 0 : -1) : 1;`);
  return result;
}
