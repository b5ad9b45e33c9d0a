import { PlanframeError } from '../errors.js';
import { newAttribute, passThrough, referencedIds, type Attribute, type Expr, type Named } from '../expression.js';
import { makeCall } from '../functions/registry.js';
import { logical, type JoinType, type LogicalPlan } from '../logical.js';
import { isComparison } from '../rules/support/comparisons.js';
import { chain, conjunctsOf, filtered } from '../rules/support/conditions.js';
import { bottomUp, idsOf, readsAny, readsOnly } from '../rules/support/expressions.js';
import { asCondition } from './calls.js';
import { ambiguousColumn, positionOf } from './names.js';
import { derive, keepColumns, qualifiersOf, type Relation } from './relation.js';
import { Resolver } from './resolver.js';
import { Scope } from './scope.js';
import { addSteps, schedule, stepInputs, type Step } from './steps.js';
import type { Syntax } from './syntax.js';

/** Two relations side by side, with no column id in common. */
export interface Pairing {
  /** Every pair of their rows: what a condition's names refer to. */
  readonly both: Relation;
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
}

export function pair(left: Relation, right: Relation): Pairing {
  const taken = idsOf([...left.plan.output, ...left.hidden]);
  const items = right.plan.output.map((expr) => ({
    expr,
    column: taken.has(expr.id) ? newAttribute(expr.name, expr.type) : expr,
  }));
  const renamed = new Map(items.filter((item) => item.expr !== item.column).map((item) => [item.expr.id, item.column]));
  const rightPlan = renamed.size === 0 ? right.plan : logical({ kind: 'project', child: right.plan, items });
  const inputs = [{ relation: left }, { relation: right, renamed }];
  const plan = logical({ kind: 'join', left: left.plan, right: rightPlan, type: 'cross', condition: null });
  const both = { plan, inputs, qualifiers: qualifiersOf(inputs), hidden: [], transparent: false };
  return { both, left: left.plan, right: rightPlan };
}

function keepsOnlyLeft(type: JoinType): boolean {
  return type === 'semi' || type === 'anti';
}

/** As in Spark, each key appears once, and first. */
export function joinOnNames(ours: Relation, theirs: Relation, names: readonly string[], type: JoinType): Relation {
  const { both, left, right } = pair(ours, theirs);
  const keys = [...new Set(names)].map((name): [Attribute, Attribute] => [
    left.output[positionOf(left.output, name, 'the left side of the join')],
    right.output[positionOf(right.output, name, 'the right side of the join')],
  ]);
  const equalities = keys.map((sides) => makeCall('eq', sides));
  const joinType = type === 'cross' ? 'inner' : type;
  const joined = logical({ kind: 'join', left, right, type: joinType, condition: chain('and', equalities) });
  const keyItems = keys.map((sides): Named => {
    if (type !== 'full') return passThrough(sides[type === 'right' ? 1 : 0]);
    const expr = makeCall('coalesce', sides);
    return { expr, column: newAttribute(sides[0].name, expr.type) };
  });
  const keyIds = idsOf(keys.flat());
  const items = [...keyItems, ...joined.output.filter(({ id }) => !keyIds.has(id)).map(passThrough)];
  const plan = logical({ kind: 'project', child: joined, items });
  if (keepsOnlyLeft(type)) return derive(ours, plan);
  return { ...both, plan, hidden: keys.flat().filter((key) => !plan.output.includes(key)) };
}

/** Refuses `df.col('x').gt(df.col('x'))` in a self-join, where both would be read from the same side. */
function checkSides(condition: Expr, preferredIds: ReadonlySet<number>, columns: readonly Attribute[]): void {
  if (preferredIds.size === 0) return;
  bottomUp((expr) => {
    const compares = expr.kind === 'call' && (isComparison(expr.name) || expr.name === 'eqNullSafe');
    if (!compares || !expr.args.every((arg) => readsAny([arg], preferredIds))) return expr;
    const ids = referencedIds([expr]);
    throw ambiguousColumn(columns.find(({ id }) => ids.has(id) && preferredIds.has(id))?.name ?? '');
  })(condition);
}

/** `side` with the UDF calls that read nothing else. They are taken out of `rounds`. */
function withOwnCalls(side: LogicalPlan, rounds: Step[][]): LogicalPlan {
  return rounds.reduce((plan, round, at) => {
    const ids = idsOf(plan.output);
    const own = round.filter((step) => stepInputs(step).every((expr) => readsOnly(expr, ids)));
    rounds[at] = round.filter((step) => !own.includes(step));
    return addSteps(plan, [own]);
  }, side);
}

export function joinOnCondition(ours: Relation, theirs: Relation, syntax: Syntax | null, given: JoinType): Relation {
  const pairing = pair(ours, theirs);
  const { both } = pairing;
  const resolver = new Resolver(new Scope(both));
  const condition = syntax && asCondition(resolver.resolve(syntax, { name: 'a join', allows: ['udf'] }), 'join');
  if (condition) checkSides(condition, resolver.scope.preferredIds, both.plan.output);
  const type = given === 'inner' || given === 'cross' ? (condition ? 'inner' : 'cross') : given;

  const rounds = schedule(condition ? [condition] : [], resolver.steps).map((round) => [...round]);
  const left = withOwnCalls(pairing.left, rounds);
  const right = withOwnCalls(pairing.right, rounds);
  const lateIds = idsOf(rounds.flat().map((step) => step.column));
  if (lateIds.size > 0 && type !== 'inner') {
    const message = `A UDF that reads both sides can be part of an inner join's condition, but not of a ${type} join's.`;
    throw new PlanframeError('UNSUPPORTED_FEATURE', message);
  }
  const conjuncts = conjunctsOf(condition);
  const late = lateIds.size === 0 ? [] : conjuncts.filter((conjunct) => readsAny([conjunct], lateIds));
  const early =
    late.length === 0
      ? condition
      : chain(
          'and',
          conjuncts.filter((conjunct) => !late.includes(conjunct)),
        );
  const joined = filtered(addSteps(logical({ kind: 'join', left, right, type, condition: early }), rounds), late);
  if (keepsOnlyLeft(type)) return derive(ours, keepColumns(joined, ours.plan.output));
  return { ...both, plan: keepColumns(joined, both.plan.output) };
}
