// The part of JavaScript that our own loops are written in. No user text comes here.

export type Expression =
  | { readonly kind: 'number'; readonly text: string }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | { readonly kind: 'step'; readonly operator: string; readonly target: Expression; readonly prefix: boolean }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'assign'; readonly operator: string; readonly target: Expression; readonly value: Expression }
  | { readonly kind: 'choice'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: 'element'; readonly array: Expression; readonly index: Expression }
  | { readonly kind: 'member'; readonly object: Expression; readonly name: string }
  | { readonly kind: 'call'; readonly callee: Expression; readonly args: readonly Expression[] }
  /** A string, an array or a new object. */
  | { readonly kind: 'other' };

export interface Declaration {
  readonly name: string;
  readonly value: Expression;
  readonly isConstant: boolean;
}

export type Statement =
  | { readonly kind: 'declare'; readonly variables: readonly Declaration[] }
  | { readonly kind: 'do' | 'return'; readonly value: Expression }
  | { readonly kind: 'block'; readonly body: readonly Statement[] }
  | { readonly kind: 'if'; readonly test: Expression; readonly yes: Statement; readonly no: Statement }
  | { readonly kind: 'loop'; readonly test: Expression; readonly body: Statement; readonly next: Statement }
  | { readonly kind: 'label'; readonly label: string; readonly body: Statement }
  | { readonly kind: 'break' | 'continue'; readonly label: string };

const COMMENT = /\/\/.*|\/\*.*?\*\//g;
const TOKEN = /[\w$]+(?:\.\d+)?|'[^']*'|[=!]==|\+\+|--|(?:>>>|>>|<<|\?\?|&&|\|\||[-+*/%&|^<>])=?|\S/g;

const PRECEDENCE = new Map(
  ['|| ??', '&&', '|', '^', '&', '=== !==', '< <= > >=', '<< >> >>>', '+ -', '* / %'].flatMap((operators, level) =>
    operators.split(' ').map((operator) => [operator, level + 1] as const),
  ),
);
const UNARY = new Set(['!', '-', '+', '~', 'typeof']);
const NOTHING: Statement = { kind: 'block', body: [] };
const OTHER: Expression = { kind: 'other' };

class Parser {
  private at = 0;

  constructor(private readonly tokens: readonly string[]) {}

  statement(): Statement {
    const token = this.tokens[this.at++];
    switch (token) {
      case ';':
        return NOTHING;
      case '{': {
        const body: Statement[] = [];
        while (!this.take('}')) body.push(this.statement());
        return { kind: 'block', body };
      }
      case 'const':
      case 'let':
        return { kind: 'declare', variables: this.list(';', () => this.declaration(token === 'const')) };
      case 'if':
        return {
          kind: 'if',
          test: this.primary(),
          yes: this.statement(),
          no: this.take('else') ? this.statement() : NOTHING,
        };
      case 'while':
        return { kind: 'loop', test: this.primary(), body: this.statement(), next: NOTHING };
      case 'for': {
        this.expect('(');
        const first = this.statement();
        const test = this.until(';');
        const next: Statement = this.take(')') ? NOTHING : { kind: 'do', value: this.until(')') };
        return { kind: 'block', body: [first, { kind: 'loop', test, body: this.statement(), next }] };
      }
      case 'return':
        return { kind: 'return', value: this.until(';') };
      case 'break':
      case 'continue':
        return { kind: token, label: this.list(';', () => this.tokens[this.at++]).join() };
      default:
        if (this.take(':')) return { kind: 'label', label: token, body: this.statement() };
        this.at--;
        return { kind: 'do', value: this.until(';') };
    }
  }

  private take(token: string): boolean {
    if (this.tokens[this.at] !== token) return false;
    this.at++;
    return true;
  }

  private expect(token: string): void {
    if (!this.take(token)) throw new SyntaxError(`A loop has ${this.tokens[this.at]} in place of ${token}`);
  }

  private list<T>(end: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.take(end)) {
      if (items.length > 0) this.expect(',');
      items.push(item());
    }
    return items;
  }

  private declaration(isConstant: boolean): Declaration {
    const name = this.tokens[this.at++];
    this.expect('=');
    return { name, value: this.expression(), isConstant };
  }

  private until(end: string): Expression {
    const value = this.expression();
    this.expect(end);
    return value;
  }

  private expression(): Expression {
    const first = this.binary(0);
    if (this.take('?')) return { kind: 'choice', test: first, yes: this.until(':'), no: this.expression() };
    if (!this.tokens[this.at].endsWith('=')) return first;
    return { kind: 'assign', operator: this.tokens[this.at++].slice(0, -1), target: first, value: this.expression() };
  }

  private binary(above: number): Expression {
    let left = this.unary();
    for (let level; (level = PRECEDENCE.get(this.tokens[this.at]) ?? 0) > above;)
      left = { kind: 'binary', operator: this.tokens[this.at++], left, right: this.binary(level) };
    return left;
  }

  private unary(): Expression {
    const operator = this.tokens[this.at++];
    if (UNARY.has(operator)) return { kind: 'unary', operator, operand: this.unary() };
    if (operator === '++' || operator === '--') return { kind: 'step', operator, target: this.unary(), prefix: true };
    if (operator === 'new') return this.unary() && OTHER;
    this.at--;
    for (let value = this.primary(); ;) {
      const token = this.tokens[this.at++];
      if (token === '[') value = { kind: 'element', array: value, index: this.until(']') };
      else if (token === '.') value = { kind: 'member', object: value, name: this.tokens[this.at++] };
      else if (token === '(') value = { kind: 'call', callee: value, args: this.list(')', () => this.expression()) };
      else if (token === '++' || token === '--') return { kind: 'step', operator: token, target: value, prefix: false };
      else {
        this.at--;
        return value;
      }
    }
  }

  private primary(): Expression {
    const token = this.tokens[this.at++];
    if (token === '(') return this.until(')');
    if (token === '[') return this.list(']', () => this.expression()) && OTHER;
    if (token[0] === "'") return OTHER;
    return token[0] <= '9' && token[0] >= '0' ? { kind: 'number', text: token } : { kind: 'name', name: token };
  }
}

export function parse(body: string): Statement {
  return new Parser(`{${body}\n}`.replace(COMMENT, '').match(TOKEN)!).statement();
}
