import { joinOnCondition, joinOnNames } from '../../planner/analyzer/join.js';
import type { Relation } from '../../planner/analyzer/relation.js';
import { PlanframeError } from '../../planner/errors.js';
import type { JoinType } from '../../planner/logical.js';
import { suggest } from '../../planner/suggest.js';
import { badArgument, checkText } from './checks.js';
import { Column } from './column.js';

/** A name, names, a condition, or conditions that must all hold. */
export type JoinOn = string | readonly string[] | Column | readonly Column[];

const TYPES: readonly JoinType[] = ['inner', 'left', 'right', 'full', 'semi', 'anti', 'cross'];

function joinTypeOf(given: unknown): JoinType {
  const name = checkText('join', 'a join type', given);
  const plain = name
    .toLowerCase()
    .replaceAll('_', '')
    .replace(/^outer$/, 'full')
    .replace(/^left(?=semi|anti)|outer$/, '');
  const type = TYPES.find((candidate) => candidate === plain);
  if (!type) throw new PlanframeError('INVALID_ARGUMENT', `There is no join type '${name}'. ${suggest(name, TYPES)}`);
  return type;
}

/** `on` as one condition, or else as names. */
export function parseOn(owner: string, on: unknown): Column | string[] {
  const parts: unknown[] = [on].flat();
  if (parts.length > 0 && parts.every((part) => typeof part === 'string')) return parts;
  if (parts.length > 0 && parts.every((part) => part instanceof Column)) return parts.reduce((a, b) => a.and(b));
  throw badArgument(owner, "a column's name, an array of at least one, or a condition", on);
}

export function join(left: Relation, right: Relation, on: unknown, typeName: unknown): Relation {
  const type = joinTypeOf(typeName);
  if (type === 'cross' && (on === undefined || on === null)) return joinOnCondition(left, right, null, type);
  const parsed = parseOn('join', on);
  return Array.isArray(parsed)
    ? joinOnNames(left, right, parsed, type)
    : joinOnCondition(left, right, parsed.syntax, type);
}
