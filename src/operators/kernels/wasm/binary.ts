// WebAssembly's binary format, as far as one function over one shared memory needs it.

/** Nested, so that joining code copies none. */
export type Bytes = number | readonly Bytes[];

/** A boolean is an i32 that is 0 or 1. */
export type NumberType = 'boolean' | 'i32' | 'i64' | 'f64';

export const TYPE_CODES: Readonly<Record<NumberType, number>> = { boolean: 0x7f, i32: 0x7f, i64: 0x7e, f64: 0x7c };

export const NO_RESULT = 0x40;

// These marks are no part of the format. With them, `flatten` counts the blocks that a jump to the outermost one leaves.
const [OPENS, CLOSES] = [0x100, 0x200];
export const OUTERMOST = 0x400;

// prettier-ignore
export const OP = {
  unreachable: 0x00, block: OPENS | 0x02, loop: OPENS | 0x03, if: OPENS | 0x04, else: 0x05, end: CLOSES | 0x0b,
  br: 0x0c, brIf: 0x0d, return: 0x0f,
  call: 0x10, drop: 0x1a, select: 0x1b, get: 0x20, set: 0x21, tee: 0x22,
  i32Const: 0x41, i64Const: 0x42, f64Const: 0x44,
  isZero: 0x45, i32GeU: 0x4f, i64Eq: 0x51, i64GtU: 0x56, f64Lt: 0x63,
  clz: 0x67, i32Add: 0x6a, i32Sub: 0x6b, i32Mul: 0x6c, and: 0x71, or: 0x72, xor: 0x73, shl: 0x74, shrS: 0x75, shrU: 0x76,
  i64Add: 0x7c, i64Sub: 0x7d, i64Mul: 0x7e, i64Rem: 0x81, i64ShrS: 0x87,
  abs: 0x99, neg: 0x9a, ceil: 0x9b, floor: 0x9c, trunc: 0x9d, sqrt: 0x9f,
  f64Add: 0xa0, f64Sub: 0xa1, f64Mul: 0xa2, f64Div: 0xa3, min: 0xa4, max: 0xa5,
  wrap: 0xa7, extendS: 0xac, extendU: 0xad, demote: 0xb6, convertI32: 0xb7, convertI64: 0xb9, promote: 0xbb, bitsOf: 0xbd,
  truncate: [0xfc, 0x06], memoryCopy: [0xfc, 0x0a, 0, 0],
} as const;

export function unsigned(value: number): Bytes {
  return value < 128 ? value : [(value & 127) | 128, unsigned(value >>> 7)];
}

export function signed(value: number): Bytes {
  return value >= -64 && value < 64 ? value & 127 : [(value & 127) | 128, signed(Math.floor(value / 128))];
}

export function double(value: number): Bytes {
  return [...new Uint8Array(Float64Array.of(value).buffer)];
}

function flatten(bytes: Bytes): number[] {
  const out: number[] = [];
  let depth = 0;
  const add = (part: Bytes): void => {
    if (typeof part !== 'number') for (let at = 0; at < part.length; at++) add(part[at]);
    else if (part === OUTERMOST) add(unsigned(depth - 1));
    else {
      if (part > 0xff) depth += part & OPENS ? 1 : -1;
      out.push(part & 0xff);
    }
  };
  add(bytes);
  return out;
}

const counted = (items: readonly Bytes[]): Bytes => [unsigned(items.length), items];
const sized = (content: Bytes): number[] => {
  const bytes = flatten(content);
  return flatten(unsigned(bytes.length)).concat(bytes);
};
const text = (name: string): Bytes => counted([...Buffer.from(name)]);
const signature = (params: readonly NumberType[], results: number): Bytes => [
  0x60,
  counted(params.map((type) => TYPE_CODES[type])),
  counted(Array(results).fill(TYPE_CODES.f64)),
];

export interface FunctionParts {
  readonly params: readonly NumberType[];
  readonly locals: readonly NumberType[];
  /** How many f64 values it gives. */
  readonly results: number;
  /** How many f64 values each imported function takes. It gives one, and its name is its position. */
  readonly arities: readonly number[];
  readonly body: Bytes;
}

/** A module that imports `host.memory`, and exports the function as `loop`. */
export function moduleOf({ params, locals, results, arities, body }: FunctionParts): Uint8Array {
  const own = arities.length;
  const types = [...arities.map((arity) => signature(Array(arity).fill('f64'), 1)), signature(params, results)];
  const sharedMemory = [text('host'), text('memory'), 2, 3, 1, unsigned(65536)];
  const imports = arities.map((_, index) => [text('host'), text(String(index)), 0, unsigned(index)]);
  const code = sized([counted(locals.map((type) => [1, TYPE_CODES[type]])), body, OP.end]);
  const head = flatten([
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    [1, sized(counted(types))],
    [2, sized(counted([sharedMemory, ...imports]))],
    [3, sized(counted([unsigned(own)]))],
    [7, sized(counted([[text('loop'), 0, unsigned(own)]]))],
    [10, unsigned(code.length + 1), 1],
  ]);
  return Uint8Array.from(head.concat(code));
}
