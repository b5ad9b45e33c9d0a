import { childExprs, type Expr } from '../../planner/expression.js';
import { scalarFunction } from '../../planner/functions/registry.js';
import { formatType } from '../../planner/types.js';

export interface Facts {
  /** The same for expressions that are written alike. */
  readonly id: number;
  readonly columns: readonly number[];
  /** The lambda parameters that it uses and does not declare. */
  readonly variables: readonly number[];
  /** Its nodes, with a shared one counted at each use. */
  readonly size: number;
  readonly loops: boolean;
  readonly volatile: boolean;
  readonly canFail: boolean;
}

function union(lists: readonly (readonly number[])[]): readonly number[] {
  const filled = lists.filter((list) => list.length > 0);
  return filled.length === 1 ? filled[0] : [...new Set(filled.flat())];
}

/** Works out what code generation needs to know, once for each node, however often expressions share it. */
export class ExpressionFacts {
  private readonly known = new Map<Expr, Facts>();
  private readonly ids = new Map<unknown, number>();

  of(expr: Expr): Facts {
    let facts = this.known.get(expr);
    if (!facts) this.known.set(expr, (facts = this.workOut(expr)));
    return facts;
  }

  private workOut(expr: Expr): Facts {
    const parts = childExprs(expr).map((child) => this.of(child));
    const definition = expr.kind === 'call' ? scalarFunction(expr.name) : undefined;
    const declared = expr.kind === 'lambda' ? expr.params.map((param) => param.id) : [];
    const variables = expr.kind === 'variable' ? [expr.id] : union(parts.map((part) => part.variables));
    return {
      id: this.idOf(`${expr.kind} ${this.label(expr)} ${declared.join()} ${parts.map((part) => part.id).join()}`),
      columns: expr.kind === 'column' ? [expr.id] : union(parts.map((part) => part.columns)),
      variables: declared.length > 0 ? variables.filter((id) => !declared.includes(id)) : variables,
      size: parts.reduce((total, part) => total + part.size, 1),
      loops: expr.kind === 'lambda' || definition?.name === 'sortArray' || parts.some((part) => part.loops),
      volatile: definition?.volatile === true || parts.some((part) => part.volatile),
      canFail: parts.some((part) => part.canFail) || (expr.kind === 'call' && definition!.canFail(expr)),
    };
  }

  private label(expr: Expr): string {
    if (expr.kind === 'column' || expr.kind === 'variable') return String(expr.id);
    if (expr.kind === 'lambda') return '';
    if (expr.kind !== 'literal') return `${expr.name} ${formatType(expr.type)}`;
    const { value } = expr;
    const text = typeof value === 'object' ? this.idOf(value) : Object.is(value, -0) ? '-0' : String(value);
    return `${formatType(expr.type)} ${typeof value} ${text}`;
  }

  private idOf(key: unknown): number {
    if (!this.ids.has(key)) this.ids.set(key, this.ids.size);
    return this.ids.get(key)!;
  }
}
