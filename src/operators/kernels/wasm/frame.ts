import { OP, OUTERMOST, unsigned, type Bytes, type NumberType } from './binary.js';
import type { Declaration } from './syntax.js';
import { widened, wider, type Operand } from './numbers.js';

export const OTHER = 'other';

/** Its kind is a number's type, the class name of a typed array or DataView, or OTHER. */
export interface Param {
  readonly name: string;
  readonly kind: string;
}

export interface Variable {
  readonly type: NumberType;
  readonly index: Bytes;
  /** Stands for the variable from one pass to the next. Arguments have none, and keep their types. */
  readonly identity?: Declaration;
}

/** An array argument, which comes as its address and its length. */
export interface ArrayParam {
  readonly kind: string;
  readonly position: number;
  readonly address: Bytes;
  readonly length: Bytes;
}

interface Check {
  readonly array: ArrayParam;
  readonly start: Variable;
  readonly offset: number;
}

/** Code that gives up on the row: it jumps past the function's body. */
export const GIVE_UP: Operand = { type: 'never', code: [OP.br, OUTERMOST] };

/** Code that gives up if the boolean on the stack is true. */
export const GIVE_UP_IF: Bytes = [OP.brIf, OUTERMOST];

export function isNumberKind(kind: string): kind is NumberType {
  return kind === 'i32' || kind === 'f64' || kind === 'boolean';
}

export function read({ type, index }: Variable): Operand {
  return { type, code: [OP.get, index], cheap: true };
}

/** The variables of a function that is being written, and what it turns out to need. */
export class Frame {
  readonly params: NumberType[] = [];
  readonly locals: NumberType[] = [];
  readonly imports: ((...args: number[]) => number)[] = [];
  /** Positions of array arguments. */
  readonly used = new Set<number>();
  readonly written = new Set<number>();
  /** Whether a variable proved wider than it was declared, so that the code must be written again. */
  isStale = false;
  private readonly arrays = new Map<string, ArrayParam>();
  private readonly checks: Check[] = [];
  private readonly scopes = [new Map<string, Variable>()];

  constructor(
    params: readonly Param[],
    private readonly widest: Map<object, NumberType>,
  ) {
    const add = (type: NumberType): Bytes => unsigned(this.params.push(type) - 1);
    params.forEach(({ name, kind }, position) => {
      if (isNumberKind(kind)) this.scopes[0].set(name, { type: kind, index: add(kind) });
      else if (kind !== OTHER)
        this.arrays.set(name, { kind, position, address: [OP.get, add('i32')], length: [OP.get, add('i32')] });
    });
  }

  array(name: string): ArrayParam | undefined {
    const array = this.arrays.get(name);
    if (array) this.used.add(array.position);
    return array;
  }

  variable(name: string): Variable | undefined {
    return this.scopes.findLast((scope) => scope.has(name))?.get(name);
  }

  temporary(type: NumberType): Variable {
    return { type, index: unsigned(this.params.length + this.locals.push(type) - 1) };
  }

  declare(identity: Declaration, type: NumberType): Variable {
    const variable = { ...this.temporary(wider(type, this.widest.get(identity) ?? type)), identity };
    this.scopes.at(-1)!.set(identity.name, variable);
    return variable;
  }

  /** `value` in the variable's type. */
  fitted({ type, identity }: Variable, value: Operand): Bytes {
    if (wider(value.type, type) !== type) {
      if (!identity) throw new TypeError(`A loop puts ${value.type} in an argument of the type ${type}`);
      this.widest.set(identity, wider(value.type as NumberType, this.widest.get(identity) ?? type));
      this.isStale = true;
    }
    return widened(value, type);
  }

  /** Whether no check that has surely run reaches as far. If so, the caller writes one. */
  needsCheck(array: ArrayParam, start: Variable, offset: number): boolean {
    const covers = (check: Check): boolean => check.array === array && check.start === start && check.offset >= offset;
    return !this.checks.some(covers) && this.checks.push({ array, start, offset }) > 0;
  }

  /** For code that may not run, or whose variables end with it. */
  scoped<T>(write: () => T): T {
    const checks = this.checks.length;
    this.scopes.push(new Map());
    const result = write();
    this.scopes.pop();
    this.checks.length = checks;
    return result;
  }
}
