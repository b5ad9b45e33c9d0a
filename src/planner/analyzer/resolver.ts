import { PlanframeError } from '../errors.js';
import { newAttribute, nextId, type Expr, type Lambda, type SortKey, type Variable } from '../expression.js';
import { castTo, tryCastTo } from '../functions/cast.js';
import { commonType } from '../functions/coercion.js';
import { scalarFunction } from '../functions/registry.js';
import type { LogicalPlan } from '../logical.js';
import { sameExpr } from '../rules/support/expressions.js';
import { formatType, sameType, holdsMap, type DataType } from '../types.js';
import { formatValue } from '../value-text.js';
import { explodedType, structCall, userCall } from './calls.js';
import { callName } from './default-name.js';
import { checkPlacement, type Contents, type Place } from './placement.js';
import type { Reference, Scope } from './scope.js';
import { addSteps, schedule, type Step, type Work } from './steps.js';
import type { CallSyntax, LambdaSyntax, Syntax, WindowSyntax } from './syntax.js';
import { frameFor } from './window-frame.js';

/** A resolved expression, with its steps replaced by their columns. */
interface Term extends Reference {
  readonly contents: Contents;
  /** The nesting depths of the lambdas whose parameters it reads. */
  readonly lambdas: readonly number[];
}

function termOf(expr: Expr, name: string, parts: readonly Term[] = []): Term {
  const contents = parts.reduce((all, part) => Object.assign(all, part.contents), {});
  return { expr, name, contents, lambdas: [...new Set(parts.flatMap((part) => part.lambdas))] };
}

function misplaced(message: string): PlanframeError {
  return new PlanframeError('MISPLACED_EXPRESSION', message);
}

// A decimal accumulator gains a digit each round, up to 38.
const MOST_WIDENINGS = 40;

/** Resolves the expressions of one DataFrame call. A part that is used many times is resolved once, and stays shared. */
export class Resolver {
  readonly steps = new Map<number, Step>();
  /** What is already resolved: outside any lambda, then for each lambda that is open. */
  private readonly known = [new Map<Syntax, Term>()];

  constructor(readonly scope: Scope) {}

  resolve(syntax: Syntax, place: Place): Reference {
    const term = this.term(syntax);
    checkPlacement(term.contents, place);
    return term;
  }

  /** As `resolve` for each, with `*` expanded. */
  resolveAll(list: readonly Syntax[], place: Place): Reference[] {
    return list.flatMap((syntax) => this.starOf(syntax) ?? this.resolve(syntax, place));
  }

  sortKey(syntax: Syntax, place: Place): SortKey {
    const order = syntax.kind === 'order' ? syntax : { value: syntax, descending: false, nullsFirst: true };
    const { expr, name } = this.resolve(order.value, place);
    if (holdsMap(expr.type)) {
      throw new PlanframeError('DATATYPE_MISMATCH', `${name} is ${formatType(expr.type)}, and maps have no order.`);
    }
    return { expr, descending: order.descending, nullsFirst: order.nullsFirst };
  }

  /** The scope's plan, with the nodes on top that `exprs` need. */
  inputFor(exprs: readonly Expr[]): LogicalPlan {
    return addSteps(this.scope.plan(), schedule(exprs, this.steps));
  }

  private starOf(syntax: Syntax): Term[] | undefined {
    if (syntax.kind !== 'name') return undefined;
    return this.scope.expandStar(syntax.name)?.map(({ expr, name }) => termOf(expr, name));
  }

  private term(syntax: Syntax): Term {
    for (const known of this.known) {
      const term = known.get(syntax);
      if (term) return term;
    }
    const term = this.newTerm(syntax);
    this.known[Math.max(0, ...term.lambdas)].set(syntax, term);
    return term;
  }

  private newTerm(syntax: Syntax): Term {
    switch (syntax.kind) {
      case 'literal':
        return termOf(syntax, syntax.value === null ? 'NULL' : formatValue(syntax.value, syntax.type, 'UTC'));
      case 'name': {
        const { expr, name } = this.scope.byName(syntax.name);
        return termOf(expr, name);
      }
      case 'bound':
        return termOf(this.scope.byOrigin(syntax), syntax.column.name);
      case 'alias':
        return { ...this.term(syntax.value), name: syntax.name };
      case 'cast': {
        const value = this.term(syntax.value);
        const expr = (syntax.orNull ? tryCastTo : castTo)(value.expr, syntax.type);
        const keepsName =
          syntax.value.kind === 'name' || syntax.value.kind === 'bound' || syntax.value.kind === 'alias';
        return { ...value, expr, name: keepsName ? value.name : `CAST(${value.name} AS ${formatType(syntax.type)})` };
      }
      case 'call':
        return this.withoutWindow(this.call(syntax));
      case 'over':
        return this.over(syntax.value, syntax.window);
      case 'explode': {
        const list = this.term(syntax.value);
        const step = this.step({ kind: 'explode', expr: list.expr }, explodedType(list), {
          ...list,
          name: `explode(${list.name})`,
        });
        return { ...step, name: 'col' };
      }
      case 'udf': {
        const args = syntax.args.map((arg) => this.term(arg));
        const expr = { ...syntax.udf, kind: 'udf', args: args.map((arg) => arg.expr) } as const;
        const name = `${expr.name}(${args.map((arg) => arg.name).join(', ')})`;
        return this.step({ kind: 'udf', expr }, expr.type, termOf(expr, name, args));
      }
      case 'order':
        throw misplaced('asc() and desc() belong directly in orderBy(), as the last call on their column.');
      case 'lambda':
      case 'parameter':
        throw misplaced("A lambda's parameter can be used only inside that lambda.");
    }
  }

  private call({ name, args }: CallSyntax): Term {
    const parts: Term[] = [];
    for (const arg of args) {
      const expanded = this.starOf(arg);
      if (expanded) parts.push(...expanded);
      else if (arg.kind !== 'lambda') parts.push(this.term(arg));
      else if (name === 'aggregate' && parts.length === 2) parts.push(...this.fold(parts[0], parts.pop() as Term, arg));
      else parts.push(this.lambda(name, parts, arg));
    }
    const names = parts.map((part) => part.name);
    if (name !== 'struct') {
      const exprs = parts.map((part) => part.expr);
      return termOf(userCall(name, exprs), callName(name, names), parts);
    }
    const unnamed = new Set(
      args.filter((arg) => !['name', 'bound', 'alias'].includes(arg.kind)).map((arg) => this.term(arg)),
    );
    const fields = parts.map((part, index) => (unnamed.has(part) ? { ...part, name: `col${index + 1}` } : part));
    return termOf(structCall(fields), callName(name, names), parts);
  }

  private lambda(owner: string, before: readonly Term[], syntax: LambdaSyntax): Term {
    const types = scalarFunction(owner).lambdaParams?.(before.map((part) => part.expr)) ?? [];
    const params = syntax.params.map(({ name }, at): Variable => ({
      kind: 'variable',
      id: nextId(),
      name,
      type: types[at],
    }));
    const depth = this.known.length;
    const bindings = params.map((param) => ({ ...termOf(param, param.name), lambdas: [depth] }));
    this.known.push(new Map(syntax.params.map((param, at) => [param, bindings[at]])));
    const body = this.term(syntax.body);
    this.known.pop();
    return {
      expr: { kind: 'lambda', params, body: body.expr, type: body.expr.type },
      name: `(${params.map((param) => param.name).join(', ')}) -> ${body.name}`,
      contents: body.contents,
      lambdas: body.lambdas.filter((outer) => outer < depth),
    };
  }

  /** The start and the step of `aggregate`, with the accumulator widened until the step's result fits it. */
  private fold(list: Term, given: Term, syntax: LambdaSyntax): Term[] {
    let type = given.expr.type;
    for (let round = 0; round < MOST_WIDENINGS; round++) {
      const start = { ...given, expr: castTo(given.expr, type) };
      const step = this.lambda('aggregate', [list, start], syntax);
      const wider = commonType(type, step.expr.type);
      if (!wider) break;
      if (sameType(wider, type)) {
        const lambda = step.expr as Lambda;
        return [start, { ...step, expr: { ...lambda, body: castTo(lambda.body, type), type } }];
      }
      type = wider;
    }
    const message = `aggregate starts from ${formatType(given.expr.type)}, but its step gives a type that does not fit that. Cast one to the other.`;
    throw new PlanframeError('DATATYPE_MISMATCH', message);
  }

  private withoutWindow(call: Term): Term {
    const { expr, name } = call;
    if (expr.kind === 'windowCall') throw misplaced(`${name} needs a window: add .over(Window.orderBy(…)).`);
    if (expr.kind !== 'aggregate') return call;
    checkPlacement(call.contents, { name: `the aggregate ${name}`, allows: ['udf'] });
    for (const step of this.steps.values()) {
      if (step.kind === 'aggregate' && sameExpr(step.expr, expr)) {
        return { ...call, expr: step.column, contents: { ...call.contents, aggregate: name } };
      }
    }
    return this.step({ kind: 'aggregate', expr }, expr.type, call);
  }

  private over(value: Syntax, window: WindowSyntax): Term {
    if (value.kind === 'alias') return { ...this.over(value.value, window), name: value.name };
    const call = value.kind === 'call' ? this.call(value) : this.term(value);
    const { expr } = call;
    if (expr.kind !== 'aggregate' && expr.kind !== 'windowCall') {
      throw misplaced(`over() must directly follow an aggregate or a window function, but follows ${call.name}.`);
    }
    const place: Place = { name: 'a window', allows: ['aggregate', 'window', 'udf'] };
    const partitionBy = window.partitionBy.map((key) => this.resolve(key, place).expr);
    const orderBy = window.orderBy.map((key) => this.sortKey(key, place));
    const keys = [...window.partitionBy, ...window.orderBy].map((key) =>
      this.term(key.kind === 'order' ? key.value : key),
    );
    const frame = frameFor(expr, orderBy, window.frame);
    const whole = termOf(expr, `${call.name} OVER (${keys.map((key) => key.name).join(', ')})`, [call, ...keys]);
    return this.step({ kind: 'window', expr, partitionBy, orderBy, frame }, expr.type, whole);
  }

  private step(work: Work, type: DataType, { name, contents, lambdas }: Term): Term {
    if (lambdas.length > 0)
      throw misplaced(`${name} cannot take a lambda's parameter: only scalar built-in functions can.`);
    const column = newAttribute(name, type);
    this.steps.set(column.id, { ...work, column });
    return { expr: column, name, contents: { ...contents, [work.kind]: name }, lambdas };
  }
}
