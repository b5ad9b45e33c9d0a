// JavaScript's operators on numbers, as WebAssembly. Sums and products of integers are integers, which agrees with
// JavaScript up to 2^53 and but for -0. So code checks their range, and marks with `+` an integer that becomes a float.
import { OP, TYPE_CODES, double, signed, type Bytes, type NumberType } from './binary.js';

/** Code that leaves a number on the stack. Code of the type `never` leaves the function instead. */
export interface Operand {
  readonly type: NumberType | 'never';
  readonly code: Bytes;
  /** Cheaper code for its low 32 bits. */
  readonly low?: Bytes;
  readonly constant?: number;
  /** It has no effect and reads no memory, so it can run unasked in place of a branch. */
  readonly cheap?: boolean;
}

const RANKS = { never: 0, boolean: 1, i32: 2, i64: 3, f64: 4 };

export function wider<T extends Operand['type']>(a: T, b: T): T {
  return RANKS[a] >= RANKS[b] ? a : b;
}

export function constant(type: NumberType, value: number): Operand {
  const code =
    type === 'f64' ? [OP.f64Const, double(value)] : [type === 'i64' ? OP.i64Const : OP.i32Const, signed(value)];
  return { type, code, constant: value, cheap: true };
}

export function literal(text: string): Operand {
  const value = Number(text);
  if (Number.isNaN(value)) throw new SyntaxError(`A loop has ${text} in place of a number`);
  if (!/^(\d+|0x\w+)$/.test(text) || !Number.isSafeInteger(value)) return constant('f64', value);
  return constant(value < 2 ** 31 ? 'i32' : 'i64', value);
}

/** `operand` as a type that is no narrower. */
export function widened(operand: Operand, to: NumberType): Bytes {
  const { type, code } = operand;
  if (type === to || type === 'never' || RANKS[to] <= RANKS.i32) return code;
  if (operand.constant !== undefined) return constant(to, operand.constant).code;
  return [code, to === 'i64' ? OP.extendS : type === 'i64' ? OP.convertI64 : OP.convertI32];
}

/** As `operand | 0`. */
export function lowWord(operand: Operand): Bytes {
  const { type, code, low } = operand;
  if (operand.constant !== undefined) return constant('i32', operand.constant | 0).code;
  return low ?? (type === 'f64' ? [code, OP.truncate, OP.wrap] : type === 'i64' ? [code, OP.wrap] : code);
}

/** Each comparison's instruction for i32, i64 and f64. */
const COMPARISONS: Readonly<Record<string, readonly number[]>> = {
  '===': [0x46, 0x51, 0x61],
  '!==': [0x47, 0x52, 0x62],
  '<': [0x48, 0x53, 0x63],
  '>': [0x4a, 0x55, 0x64],
  '<=': [0x4c, 0x57, 0x65],
  '>=': [0x4e, 0x59, 0x66],
};
const BITWISE: Readonly<Record<string, number>> = { '&': OP.and, '|': OP.or, '^': OP.xor, '<<': OP.shl, '>>': OP.shrS };
const ARITHMETIC: Readonly<Record<string, readonly number[]>> = {
  '+': [OP.i32Add, OP.i64Add, OP.f64Add],
  '-': [OP.i32Sub, OP.i64Sub, OP.f64Sub],
  '*': [OP.i32Mul, OP.i64Mul, OP.f64Mul],
};

function fitsProduct({ type, constant: value }: Operand): boolean {
  return RANKS[type] <= RANKS.i32 || value === 2 ** 32;
}

/** Any binary operator but `&&`, `||` and the remainder of floats. */
export function combine(operator: string, a: Operand, b: Operand): Operand {
  const cheap = a.cheap && b.cheap;
  const common = wider(wider(a.type, b.type), 'i32') as NumberType;
  const both = (type: NumberType): Bytes => [widened(a, type), widened(b, type)];
  if (operator in COMPARISONS)
    return { type: 'boolean', code: [both(common), COMPARISONS[operator][RANKS[common] - RANKS.i32]], cheap };
  if (operator === '|' && b.constant === 0) return { type: 'i32', code: lowWord(a), cheap };
  if (operator in BITWISE) return { type: 'i32', code: [lowWord(a), lowWord(b), BITWISE[operator]], cheap };
  if (operator === '>>>') {
    const low = [lowWord(a), lowWord(b), OP.shrU];
    const clearsSign = ((b.constant ?? 0) & 31) !== 0;
    return clearsSign ? { type: 'i32', code: low, cheap } : { type: 'i64', code: [low, OP.extendU], low, cheap };
  }
  if (operator === '/') return { type: 'f64', code: [both('f64'), OP.f64Div] };
  if (operator === '%') return { type: 'i64', code: [both('i64'), OP.i64Rem] };
  const [word, integer, float] = ARITHMETIC[operator];
  if (common === 'f64' || (operator === '*' && !(fitsProduct(a) && fitsProduct(b))))
    return { type: 'f64', code: [both('f64'), float], cheap };
  return { type: 'i64', code: [both('i64'), integer], low: [lowWord(a), lowWord(b), word], cheap };
}

export function applyUnary(operator: string, operand: Operand): Operand {
  const { type, code, cheap } = operand;
  if (operator === '!') {
    if (operand.constant !== undefined) return constant('boolean', +!operand.constant);
    return { type: 'boolean', code: [code, OP.isZero], cheap };
  }
  if (operator === '~') return combine('^', operand, constant('i32', -1));
  if (operator === '+')
    return type === 'boolean' ? { type: 'i32', code, cheap } : { type: 'f64', code: widened(operand, 'f64'), cheap };
  if (operand.constant && type !== 'never') return constant(type, -operand.constant);
  return { type: 'f64', code: [widened(operand, 'f64'), OP.neg], cheap };
}

/** As `test ? yes : no`. */
export function choose(test: Operand, yes: Operand, no: Operand): Operand {
  if (test.constant !== undefined) return test.constant ? yes : no;
  const type = wider(yes.type, no.type);
  if (type === 'never') return { type, code: [test.code, OP.drop, yes.code] };
  const [first, second] = [widened(yes, type), widened(no, type)];
  if (yes.cheap && no.cheap && test.cheap) return { type, code: [first, second, test.code, OP.select], cheap: true };
  return { type, code: [test.code, OP.if, TYPE_CODES[type], first, OP.else, second, OP.end] };
}

/** `&&` or `||` of booleans. */
export function connect(operator: string, a: Operand, b: Operand): Operand {
  const isAnd = operator === '&&';
  if (wider(a.type, b.type) !== 'boolean') throw new TypeError(`A loop has a number beside ${operator}`);
  if (b.cheap && a.constant === undefined)
    return { type: 'boolean', code: [a.code, b.code, isAnd ? OP.and : OP.or], cheap: a.cheap };
  return isAnd ? choose(a, b, constant('boolean', 0)) : choose(a, constant('boolean', 1), b);
}
