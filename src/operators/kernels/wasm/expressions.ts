import { byteCopy, elementAfter, elementOf, safeInteger, type Place } from './arrays.js';
import { OP, unsigned, type Bytes, type NumberType } from './binary.js';
import { GIVE_UP, read, type ArrayParam, type Frame } from './frame.js';
import { applyUnary, choose, combine, connect, constant, literal, lowWord, widened, type Operand } from './numbers.js';
import type { Expression } from './syntax.js';

const NAMED = new Map([
  ['WASM', constant('boolean', 1)],
  ['true', constant('boolean', 1)],
  ['false', constant('boolean', 0)],
  ['NaN', constant('f64', NaN)],
  ['Infinity', constant('f64', Infinity)],
]);
const ROUNDINGS: Readonly<Record<string, Bytes>> = { floor: OP.floor, ceil: OP.ceil, trunc: OP.trunc };
const FLOAT_FUNCTIONS: Readonly<Record<string, Bytes>> = {
  ...ROUNDINGS,
  abs: OP.abs,
  sqrt: OP.sqrt,
  min: OP.min,
  max: OP.max,
  fround: [OP.demote, OP.promote],
};

const remainder = (a: number, b: number): number => a % b;
const after = (first: Bytes, { type, code }: Operand): Operand => ({ type, code: [first, code] });
const isNever = (operand: Operand): boolean => operand.type === 'never';

type Of<Kind> = Extract<Expression, { kind: Kind }>;

/** Writes expressions over numbers and arrays. Where one needs anything else, its code gives up. */
export class ExpressionWriter {
  constructor(private readonly frame: Frame) {}

  value(expression: Expression): Operand {
    const { frame } = this;
    switch (expression.kind) {
      case 'number':
        return literal(expression.text);
      case 'name': {
        const variable = frame.variable(expression.name);
        return variable ? read(variable) : (NAMED.get(expression.name) ?? GIVE_UP);
      }
      case 'unary': {
        const operand = expression.operator === '!' ? this.test(expression.operand) : this.value(expression.operand);
        return isNever(operand) ? operand : applyUnary(expression.operator, operand);
      }
      case 'binary':
        return this.binary(expression);
      case 'choice': {
        const test = this.test(expression.test);
        if (test.constant !== undefined) return this.value(test.constant ? expression.yes : expression.no);
        return isNever(test) ? test : choose(test, this.optional(expression.yes), this.optional(expression.no));
      }
      case 'element': {
        const place = this.place(expression);
        return place ? after(place.prepare, place.value) : GIVE_UP;
      }
      case 'member': {
        const array = expression.name === 'length' ? this.array(expression.object) : undefined;
        return array ? { type: 'i32', code: array.length, cheap: true } : GIVE_UP;
      }
      case 'assign':
      case 'step':
        return this.assignment(expression);
      case 'call':
        return this.call(expression);
      default:
        return GIVE_UP;
    }
  }

  test(expression: Expression): Operand {
    const test = this.value(expression);
    if (test.type !== 'boolean' && !isNever(test)) throw new TypeError('A loop tests a number as if it were a boolean');
    return test;
  }

  /** For code that may not run, or may be left out. */
  private optional(expression: Expression): Operand {
    return this.frame.scoped(() => this.value(expression));
  }

  private array(expression: Expression): ArrayParam | undefined {
    return expression.kind === 'name' ? this.frame.array(expression.name) : undefined;
  }

  private place(target: Expression): Place | undefined {
    const { frame } = this;
    if (target.kind === 'element') {
      const array = this.array(target.array);
      return array && this.element(array, target.index);
    }
    const variable = target.kind === 'name' ? frame.variable(target.name) : undefined;
    if (!variable) return undefined;
    const assign = (value: Operand): Bytes => [frame.fitted(variable, value), OP.set, variable.index];
    return { prepare: [], value: read(variable), assign };
  }

  private element(array: ArrayParam, index: Expression): Place | undefined {
    const { frame } = this;
    const isSum = index.kind === 'binary' && index.operator === '+' && index.right.kind === 'number';
    const [first, offset] = isSum ? [index.left, this.value(index.right).constant!] : [index, 0];
    const start = first.kind === 'name' ? frame.variable(first.name) : undefined;
    if (start?.type === 'i32' && start.identity?.isConstant) return elementAfter(frame, array, start, offset);
    const position = this.optional(index);
    return isNever(position) ? undefined : elementOf(frame, array, position);
  }

  /** Code that works `operand` out, and an operand that then reads it. */
  private kept(operand: Operand): [Bytes, Operand] {
    const variable = this.frame.temporary(operand.type as NumberType);
    return [[operand.code, OP.set, variable.index], read(variable)];
  }

  private assignment(expression: Of<'assign' | 'step'>): Operand {
    const place = this.place(expression.target);
    if (!place) return GIVE_UP;
    if (expression.kind === 'step') {
      const [keep, before] = this.kept(place.value);
      const sum = combine(expression.operator[0], before, constant('i32', 1));
      // A counter stays in 32 bits.
      const next: Operand = before.type === 'i32' ? { type: 'i32', code: lowWord(sum) } : sum;
      return after([place.prepare, keep, place.assign(next)], expression.prefix ? next : before);
    }
    const given = this.optional(expression.value);
    const value = expression.operator ? this.operate(expression.operator, place.value, given) : given;
    if (isNever(value)) return value;
    const [keep, result] = this.kept(value);
    return after([place.prepare, keep, place.assign(result)], result);
  }

  private binary({ operator, left, right }: Of<'binary'>): Operand {
    // Code asks only whether a value is a number, and here each one is.
    if (left.kind === 'unary' && left.operator === 'typeof') {
      const subject = this.optional(left.operand);
      return isNever(subject) ? subject : constant('boolean', +(operator === '==='));
    }
    const first = this.optional(left);
    if (right.kind === 'name' && right.name === 'null' && !isNever(first))
      return constant('boolean', +(operator === '!=='));
    return isNever(first) ? first : this.operate(operator, first, this.optional(right));
  }

  private operate(operator: string, a: Operand, b: Operand): Operand {
    if (operator === '&&' || operator === '||') return connect(operator, a, b);
    if (isNever(b)) return b;
    if (operator === '%' && (a.type === 'f64' || b.type === 'f64')) return this.imported(remainder, [a, b]);
    return combine(operator, a, b);
  }

  private call({ callee, args }: Of<'call'>): Operand {
    const { frame } = this;
    const owner = callee.kind === 'member' && callee.object.kind === 'name' ? callee.object.name : '';
    const name = callee.kind === 'member' || callee.kind === 'name' ? callee.name : '';
    if (name === 'copyBytes') {
      const [to, from] = args.slice(0, 2).map((arg) => this.array(arg)!);
      const numbers = args.slice(2).map((arg) => this.value(arg));
      return after(byteCopy(frame, to, from, numbers), constant('i32', 0));
    }
    if (name === 'int64At' || name === 'setInt64') {
      const [words, [row, value]] = [this.array(args[0])!, args.slice(1).map((arg) => this.value(arg))];
      const place = elementOf(frame, words, combine('<<', row, constant('i32', 1)), 'BigInt64');
      if (!value) return after(place.prepare, safeInteger(frame, place.value));
      const long: Operand = value.type === 'f64' ? { type: 'i64', code: [value.code, OP.truncate] } : value;
      return after([place.prepare, place.assign(long)], constant('i32', 0));
    }
    const view = frame.array(owner);
    if (!view && !['Math', 'Number', 'Object'].includes(owner || name)) return GIVE_UP;
    const [first] = args;
    if (name === 'floor' && first.kind === 'binary' && first.operator === '/') {
      const [dividend, divisor] = [this.optional(first.left), this.optional(first.right)];
      if (divisor.constant === 2 ** 32 && dividend.type !== 'f64' && !isNever(dividend))
        return { type: 'i64', code: [widened(dividend, 'i64'), constant('i64', 32).code, OP.i64ShrS] };
    }
    const operands = args.map((arg) => this.optional(arg));
    if (operands.some(isNever)) return GIVE_UP;
    if (view) return this.viewAccess(view, name, operands);
    const floats = operands.map((operand) => widened(operand, 'f64'));
    if (name === 'Number') return { type: 'f64', code: floats };
    if (name === 'is') return { type: 'boolean', code: [floats.map((float) => [float, OP.bitsOf]), OP.i64Eq] };
    if (name === 'isFinite') return { type: 'boolean', code: [floats, OP.abs, NAMED.get('Infinity')!.code, OP.f64Lt] };
    return owner === 'Math' ? this.math(name, operands) : GIVE_UP;
  }

  /** Views are only ever read as little-endian. */
  private viewAccess(view: ArrayParam, method: string, [index, value]: readonly Operand[]): Operand {
    if (view.kind !== 'DataView') return GIVE_UP;
    const place = elementOf(this.frame, view, index, method.slice(3));
    if (method.startsWith('get')) return after(place.prepare, place.value);
    const [keep, result] = this.kept(value);
    return after([place.prepare, keep, place.assign(result)], result);
  }

  private math(name: string, operands: readonly Operand[]): Operand {
    if (operands.length > 2) throw new TypeError(`A loop gives Math.${name} more than two numbers`);
    if (name === 'imul') return { type: 'i32', code: [operands.map(lowWord), OP.i32Mul] };
    if (name === 'clz32') return { type: 'i32', code: [operands.map(lowWord), OP.clz] };
    const areIntegers = operands.every(({ type }) => type !== 'f64');
    if (areIntegers && name in ROUNDINGS) return operands[0];
    if (areIntegers && (name === 'abs' || name === 'min' || name === 'max')) {
      const [keepFirst, a] = this.kept(operands[0]);
      const [keepSecond, b] = this.kept(operands[1] ?? combine('-', constant('i32', 0), a));
      return after([keepFirst, keepSecond], choose(combine(name === 'min' ? '<' : '>', a, b), a, b));
    }
    if (!(name in FLOAT_FUNCTIONS)) return this.imported(Math[name as 'pow'], operands);
    return { type: 'f64', code: [operands.map((operand) => widened(operand, 'f64')), FLOAT_FUNCTIONS[name]] };
  }

  private imported(target: (...args: number[]) => number, operands: readonly Operand[]): Operand {
    const { imports } = this.frame;
    const index = imports.includes(target) ? imports.indexOf(target) : imports.push(target) - 1;
    return { type: 'f64', code: [operands.map((operand) => widened(operand, 'f64')), OP.call, unsigned(index)] };
  }
}
