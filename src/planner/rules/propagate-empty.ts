/*
 * Replaces a subplan that can have no rows with an empty table, so that its scans and shuffles never run.
 * Unsafe for a global Aggregate, which gives one row, and for a subplan with an Observe, which must still report.
 */
import { literal, nextId, passThrough, type Attribute } from '../expression.js';
import { logical, type Join, type LogicalPlan, type Union } from '../logical.js';
import type { Rule } from './rule.js';
import { isLiteral } from './support/conditions.js';
import { idsOf } from './support/expressions.js';
import { isObserved, transformUp } from './support/plans.js';

/** Its id is negative, which tells it from a user's table that happens to have no rows. That one is planned in full. */
function emptyTable(output: readonly Attribute[]): LogicalPlan {
  const schema = output.map(({ name, type }) => ({ name, type }));
  const source = { kind: 'memory', id: -nextId(), schema, rows: 0, bytes: 0 } as const;
  return { kind: 'scan', source, output, columns: output.map((_, index) => index), filters: [] };
}

function isEmpty(plan: LogicalPlan): boolean {
  return plan.kind === 'scan' && plan.source.kind === 'memory' && plan.source.id < 0;
}

/** The rows of `side`, with nulls for the other side's columns. */
function padded(join: Join, side: LogicalPlan): LogicalPlan {
  const own = idsOf(side.output);
  const items = join.output.map((column) =>
    own.has(column.id) ? passThrough(column) : { expr: literal(null, column.type), column },
  );
  return logical({ kind: 'project', items, child: side });
}

function simplifyJoin(join: Join): LogicalPlan {
  const { type, left, right, condition } = join;
  if (!isEmpty(left) && !isEmpty(right) && !(condition && isLiteral(condition, false))) return join;
  const keepsLeft = (type === 'left' || type === 'full' || type === 'anti') && !isEmpty(left);
  const keepsRight = (type === 'right' || type === 'full') && !isEmpty(right);
  if ((keepsLeft && keepsRight) || (!keepsLeft && isObserved(left)) || (!keepsRight && isObserved(right))) return join;
  return keepsLeft || keepsRight ? padded(join, keepsLeft ? left : right) : emptyTable(join.output);
}

function simplifyUnion(union: Union): LogicalPlan {
  const inputs = union.inputs.filter((input) => !isEmpty(input));
  if (inputs.length === union.inputs.length) return union;
  if (inputs.length !== 1) return inputs.length === 0 ? emptyTable(union.output) : { ...union, inputs };
  const items = union.output.map((column, index) => ({ expr: inputs[0].output[index], column }));
  return logical({ kind: 'project', items, child: inputs[0] });
}

function propagate(plan: LogicalPlan): LogicalPlan {
  if (plan.kind === 'join') return simplifyJoin(plan);
  if (plan.kind === 'union') return simplifyUnion(plan);
  if (plan.kind === 'scan' || (plan.kind === 'aggregate' && plan.keys.length === 0)) return plan;
  const dropsAll =
    (plan.kind === 'filter' && isLiteral(plan.condition, false)) || (plan.kind === 'limit' && plan.count === 0);
  return (dropsAll || isEmpty(plan.child)) && !isObserved(plan) ? emptyTable(plan.output) : plan;
}

export const propagateEmpty: Rule = { name: 'PropagateEmpty', apply: (plan) => transformUp(plan, propagate) };
