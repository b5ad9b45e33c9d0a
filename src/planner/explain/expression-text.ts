import { childExprs, type Expr, type Literal, type SortKey } from '../expression.js';
import { scalarFunction } from '../functions/registry.js';
import { formatValue } from '../value-text.js';

/** Longer text loses its middle. Shared parts could otherwise make it exponential in the expression's size. */
const LONGEST = 2000;

function literalText({ value, type }: Literal): string {
  if (value === null) return 'null';
  if (type.kind === 'binary') {
    return `X'${Array.from(value as Uint8Array, (byte) => byte.toString(16).padStart(2, '0')).join('')}'`;
  }
  const text = formatValue(value, type, 'UTC');
  return type.kind === 'string' ? `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'` : text;
}

function compose(expr: Expr, args: readonly string[]): string {
  switch (expr.kind) {
    case 'column':
    case 'variable':
      return expr.name;
    case 'literal':
      return literalText(expr);
    case 'lambda':
      return `(${expr.params.map((param) => param.name).join(', ')}) -> ${args[0]}`;
    case 'call':
      return scalarFunction(expr.name).print?.(args, expr) ?? `${expr.name}(${args.join(', ')})`;
    default:
      return `${expr.name}(${args.join(', ')})`;
  }
}

/** As `formatExpr`, but a part that has an entry in `known` prints as that text. It adds the parts that it prints. */
export function formatWith(expr: Expr, known: Map<Expr, string>): string {
  let text = known.get(expr);
  if (text !== undefined) return text;
  const args: string[] = [];
  for (const child of childExprs(expr)) args.push(formatWith(child, known));
  text = compose(expr, args);
  if (text.length > LONGEST) text = `${text.slice(0, LONGEST / 2)} … ${text.slice(-LONGEST / 4)}`;
  known.set(expr, text);
  return text;
}

/** The expression as plans and messages show it: by column names, without ids. */
export function formatExpr(expr: Expr): string {
  return formatWith(expr, new Map());
}

export function formatExprs(exprs: readonly Expr[]): string {
  return exprs.map(formatExpr).join(', ');
}

export function formatSortKeys(keys: readonly SortKey[]): string {
  return keys
    .map(
      (key) => `${formatExpr(key.expr)} ${key.descending ? 'DESC' : 'ASC'} NULLS ${key.nullsFirst ? 'FIRST' : 'LAST'}`,
    )
    .join(', ');
}
