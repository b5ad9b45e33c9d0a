import type { Expr } from '../expression.js';
import { assignTo } from '../functions/coercion.js';
import { asCondition } from './calls.js';
import type { Relation } from './relation.js';
import { Resolver } from './resolver.js';
import { Scope, type Reference } from './scope.js';
import type { Syntax } from './syntax.js';
import type { Field } from '../types.js';

function resolveScalar(relation: Relation, syntax: Syntax, owner: string): Reference {
  return new Resolver(new Scope(relation)).resolve(syntax, { name: owner, allows: [] });
}

/** A condition that stands outside any plan, so it may hold no aggregate, window or UDF. `owner` names the call. */
export function standaloneCondition(relation: Relation, syntax: Syntax, owner: string): Expr {
  return asCondition(resolveScalar(relation, syntax, owner), owner);
}

/** As `standaloneCondition`, for a value to store in the column `target`. */
export function storedValue(relation: Relation, syntax: Syntax, target: Field, owner: string): Expr {
  return assignTo(resolveScalar(relation, syntax, owner).expr, target.type, target.name);
}
