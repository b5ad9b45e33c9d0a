import { PlanframeError } from '../../../../planner/errors.js';
import { elementType, formatType, isNested, type DataType, type Field } from '../../../../planner/types.js';
import { canWiden } from '../../binary/widen.js';
import type { Leaf, Member, Shape } from './schema.js';

/**
 * How to make a wanted column from one file's leaves. Plain data. `source` is the position, among the leaves to read,
 * of the one whose levels say where the column's nulls and lists are.
 */
export type ColumnPlan = { readonly kind: 'missing'; readonly type: DataType } | StoredPlan;

export type StoredPlan = { readonly type: DataType; readonly source: number; readonly defined: number } & (
  | { readonly kind: 'leaf' }
  | { readonly kind: 'struct'; readonly children: readonly ColumnPlan[] }
  | { readonly kind: 'list'; readonly element: StoredPlan }
);

export interface LeafPlan {
  readonly leaf: Leaf;
  /** Undefined where only the levels are needed. */
  readonly type: DataType | undefined;
}

export interface ReadPlan {
  readonly columns: readonly ColumnPlan[];
  readonly leaves: readonly LeafPlan[];
}

function firstLeaf(shape: Shape): Leaf {
  if (shape.kind === 'leaf') return shape.leaf;
  return firstLeaf(shape.kind === 'list' ? shape.element : shape.members[0].shape);
}

/** Finds each field by id where both sides have ids, and else by name, in any case unless `exactNames`. */
function matchMembers(
  fields: readonly Field[],
  members: readonly Member[],
  exactNames: boolean,
): (Member | undefined)[] {
  const byName = new Map(members.map((member) => [member.name, member]));
  const byId = new Map(members.map((member) => [member.fieldId, member]));
  byId.delete(undefined);
  return fields.map(({ name, fieldId }) => {
    if (fieldId !== undefined && byId.size > 0) return byId.get(fieldId);
    if (exactNames || byName.has(name)) return byName.get(name);
    const alike = members.filter((member) => member.name.toLowerCase() === name.toLowerCase());
    return alike.length === 1 ? alike[0] : undefined;
  });
}

export function planRead(fields: readonly Field[], members: readonly Member[], exactNames: boolean): ReadPlan {
  const leaves: LeafPlan[] = [];

  function planFields(wanted: readonly Field[], stored: readonly Member[], prefix: string): ColumnPlan[] {
    return matchMembers(wanted, stored, exactNames).map((member, index) => {
      const { name, type } = wanted[index];
      if (!member || member.shape.type.kind === 'null') return { kind: 'missing', type };
      return planShape(type, member.shape, prefix + name);
    });
  }

  function planShape(type: DataType, shape: Shape, name: string): StoredPlan {
    const { defined } = shape;
    const source = leaves.length;
    if (shape.type.kind === 'null') {
      leaves.push({ leaf: firstLeaf(shape), type: undefined });
      return { kind: 'leaf', type, source, defined };
    }
    if (shape.kind === 'leaf' && !isNested(type) && canWiden(shape.type, type)) {
      leaves.push({ leaf: shape.leaf, type });
      return { kind: 'leaf', type, source, defined };
    }
    if (shape.kind === 'list' && type.kind === shape.type.kind) {
      return { kind: 'list', type, source, defined, element: planShape(elementType(type), shape.element, name) };
    }
    if (shape.kind === 'struct' && type.kind === 'struct') {
      const children = planFields(type.fields, shape.members, `${name}.`);
      if (leaves.length === source) leaves.push({ leaf: firstLeaf(shape), type: undefined });
      return { kind: 'struct', type, source, defined, children };
    }
    const message = `column '${name}' is stored as ${formatType(shape.type)}, which cannot be read as ${formatType(type)}. Read it in its own type, and cast it`;
    throw new PlanframeError('SCHEMA_MISMATCH', message);
  }

  return { columns: planFields(fields, members, ''), leaves };
}
