import { PlanframeError } from '../errors.js';
import { literal, newAttribute, type Attribute } from '../expression.js';
import { castTo } from '../functions/cast.js';
import { commonType } from '../functions/coercion.js';
import { logical, type LogicalPlan } from '../logical.js';
import { sameColumns } from '../rules/support/expressions.js';
import { formatType, NULL } from '../types.js';
import { columnsNamed, positionOf } from './names.js';
import { nameColumns } from './output.js';
import { deriveRenumbered, type Relation } from './relation.js';

/** What each side gives for one output column. A missing one is null. */
type Pair = readonly [Attribute | undefined, Attribute | undefined];

function outputColumn([left, right]: Pair): Attribute {
  const { name, type: own } = (left ?? right) as Attribute;
  const type = left && right ? commonType(left.type, right.type) : own;
  if (type) return newAttribute(name, type);
  const types = `${formatType(own)} on the left and ${formatType(right?.type ?? NULL)} on the right`;
  throw new PlanframeError('DATATYPE_MISMATCH', `The union's column '${name}' is ${types}. Cast one side.`);
}

function unionOf(left: Relation, right: Relation, pairs: readonly Pair[]): Relation {
  const output = pairs.map(outputColumn);
  const inputs = [left.plan, right.plan].map((child, side): LogicalPlan => {
    const items = nameColumns(
      output.map(({ name, type }, at) => {
        const column = pairs[at][side];
        return column ? { expr: castTo(column, type), name: column.name } : { expr: literal(null, type), name };
      }),
    );
    const columns = items.map(({ column }) => column);
    return sameColumns(columns, child.output) ? child : logical({ kind: 'project', child, items });
  });
  return deriveRenumbered(left, { kind: 'union', inputs, output });
}

export function union(left: Relation, right: Relation): Relation {
  const [ours, theirs] = [left.plan.output, right.plan.output];
  if (ours.length !== theirs.length) {
    const message = `union matches columns by position, but the left has ${ours.length} and the right ${theirs.length}. Select the same columns, or use unionByName with { allowMissingColumns: true }.`;
    throw new PlanframeError('SCHEMA_MISMATCH', message);
  }
  const pairs = ours.map((column, at): Pair => [column, theirs[at]]);
  return unionOf(left, right, pairs);
}

export function unionByName(left: Relation, right: Relation, allowMissing: boolean): Relation {
  const [ours, theirs] = [left.plan.output, right.plan.output];
  const partner = ({ name }: Attribute, others: readonly Attribute[], side: string): Attribute | undefined => {
    if (allowMissing && columnsNamed(others, name).length === 0) return undefined;
    return others[positionOf(others, name, `the ${side} side of unionByName, and allowMissingColumns is off`)];
  };
  const pairs = ours.map((column): Pair => [column, partner(column, theirs, 'right')]);
  for (const column of theirs) {
    if (pairs.some((pair) => pair[1] === column)) continue;
    partner(column, ours, 'left');
    pairs.push([undefined, column]);
  }
  return unionOf(left, right, pairs);
}
