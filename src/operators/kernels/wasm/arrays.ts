// Arrays in the pool. No access goes outside its array: the function gives up instead.
import { NO_RESULT, OP, unsigned, type Bytes, type NumberType } from './binary.js';
import { GIVE_UP_IF, read, type ArrayParam, type Frame, type Variable } from './frame.js';
import { constant, lowWord, widened, type Operand } from './numbers.js';

interface Access {
  readonly type: NumberType;
  /** The size of an element, as a power of two. */
  readonly shift: number;
  readonly load: number;
  readonly store: number;
}

/** By the name that a typed array's class and a DataView's methods share. */
const ACCESSES: Readonly<Record<string, Access>> = {
  Int8: { type: 'i32', shift: 0, load: 0x2c, store: 0x3a },
  Uint8: { type: 'i32', shift: 0, load: 0x2d, store: 0x3a },
  Int16: { type: 'i32', shift: 1, load: 0x2e, store: 0x3b },
  Uint16: { type: 'i32', shift: 1, load: 0x2f, store: 0x3b },
  Int32: { type: 'i32', shift: 2, load: 0x28, store: 0x36 },
  Uint32: { type: 'i64', shift: 2, load: 0x35, store: 0x36 },
  Float32: { type: 'f64', shift: 2, load: 0x2a, store: 0x38 },
  Float64: { type: 'f64', shift: 3, load: 0x2b, store: 0x39 },
  BigInt64: { type: 'i64', shift: 3, load: 0x29, store: 0x37 },
};

function checkRange(array: ArrayParam, start: Bytes, count: Bytes): Bytes {
  return [start, OP.extendU, count, OP.extendU, OP.i64Add, array.length, OP.extendU, OP.i64GtU, GIVE_UP_IF];
}

/** Something that can be read and assigned. `prepare` runs once, before either. */
export interface Place {
  readonly prepare: Bytes;
  readonly value: Operand;
  assign(value: Operand): Bytes;
}

/** The instruction that copies memory calls out of WebAssembly, which only a long copy repays. */
const LONGEST_INLINE_COPY = 128;

/** A short copy goes from its end down, by eight bytes if it has as many. The first piece may overlap the second. */
function copyAt(frame: Frame, to: Bytes, from: Bytes, count: Bytes): Bytes {
  const { index } = frame.temporary('i32');
  const offset = [OP.get, index];
  const number = (value: number): Bytes => constant('i32', value).code;
  const branch = (test: Bytes, yes: Bytes, no: Bytes): Bytes => [test, OP.if, NO_RESULT, yes, OP.else, no, OP.end];
  const inPieces = ({ shift, load, store }: Access): Bytes => {
    const size = number(2 ** shift);
    const next = [offset, size, OP.i32Sub, number(0), offset, size, OP.i32GeU, OP.select, OP.set, index];
    const move = [to, offset, OP.i32Add, from, offset, OP.i32Add, load, 0, 0, store, 0, 0];
    return [count, OP.set, index, OP.loop, NO_RESULT, next, move, offset, OP.brIf, 0, OP.end];
  };
  const short = branch(
    [count, number(8), OP.i32GeU],
    inPieces(ACCESSES.BigInt64),
    branch(count, inPieces(ACCESSES.Uint8), []),
  );
  return branch([count, number(LONGEST_INLINE_COPY), OP.i32GeU], [to, from, count, OP.memoryCopy], short);
}

/** As `copyBytes` in tight-loop.ts. */
export function byteCopy(frame: Frame, to: ArrayParam, from: ArrayParam, operands: readonly Operand[]): Bytes {
  const variables = operands.map(() => frame.temporary('i32'));
  const [at, start, count] = variables.map((variable) => read(variable).code);
  frame.written.add(to.position);
  return [
    operands.map((operand, index) => [lowWord(operand), OP.set, variables[index].index]),
    [checkRange(to, at, count), checkRange(from, start, count)],
    [to.address, at, OP.i32Add, OP.set, variables[0].index, from.address, start, OP.i32Add, OP.set, variables[1].index],
    copyAt(frame, at, start, count),
  ];
}

function placeAt(
  frame: Frame,
  array: ArrayParam,
  access: Access,
  position: Bytes,
  offset: number,
  prepare: Bytes,
): Place {
  const { type, shift, load, store } = access;
  const address = [array.address, position, constant('i32', accessOf(array).shift).code, OP.shl, OP.i32Add];
  const unaligned = [0, unsigned(offset << shift)];
  const isSingle = access === ACCESSES.Float32;
  return {
    prepare,
    value: { type, code: [address, load, unaligned, isSingle ? OP.promote : []] },
    assign(value) {
      frame.written.add(array.position);
      const stored = type === 'f64' || shift === 3 ? widened(value, type) : lowWord(value);
      return [address, stored, isSingle ? OP.demote : [], store, unaligned];
    },
  };
}

function accessOf({ kind }: ArrayParam): Access {
  return ACCESSES[kind === 'DataView' ? 'Uint8' : kind.replace('Array', '')];
}

/** An element of a typed array or, with the name of a type, the value of that type that starts at an element. */
export function elementOf(frame: Frame, array: ArrayParam, index: Operand, viewedAs?: string): Place {
  const access = viewedAs ? ACCESSES[viewedAs] : accessOf(array);
  const elements = 2 ** (access.shift - accessOf(array).shift);
  const at = frame.temporary('i32');
  const position = read(at).code;
  const check =
    elements > 1
      ? checkRange(array, position, constant('i32', elements).code)
      : [position, array.length, OP.i32GeU, GIVE_UP_IF];
  return placeAt(frame, array, access, position, 0, [lowWord(index), OP.set, at.index, check]);
}

/** The element `offset` after the constant `start`, which must itself lie in the array. One check serves for nearer ones. */
export function elementAfter(frame: Frame, array: ArrayParam, start: Variable, offset: number): Place {
  const position = read(start).code;
  const check = frame.needsCheck(array, start, offset)
    ? checkRange(array, position, constant('i32', offset + 1).code)
    : [];
  return placeAt(frame, array, accessOf(array), position, offset, check);
}

/** Gives up where an i64 would be a BigInt in JavaScript. */
export function safeInteger(frame: Frame, long: Operand): Operand {
  const variable = frame.temporary('i64');
  const limit = constant('i64', Number.MAX_SAFE_INTEGER).code;
  const check = [limit, OP.i64Add, limit, limit, OP.i64Add, OP.i64GtU, GIVE_UP_IF];
  return { type: 'i64', code: [long.code, OP.tee, variable.index, check, read(variable).code] };
}
