import { toExact, type Exact } from '../../planner/values.js';
import type { NumberArray } from '../memory/allocator.js';

const WORD = 2 ** 32;
/** Within this, a high word times 2^32 plus a low word is a safe integer. */
const SAFE_HIGH = 2 ** 21;

function readBig(words: NumberArray, at: number, width: number): Exact {
  let value = BigInt(words[at + width - 1]);
  for (let word = width - 2; word >= 0; word--) value = (value << 32n) | BigInt(words[at + word] >>> 0);
  return toExact(value);
}

function writeBig(words: NumberArray, at: number, width: number, value: bigint): void {
  for (let word = 0; word < width; word++) words[at + word] = Number(BigInt.asIntN(32, value >> BigInt(32 * word)));
}

export function readInt64(words: NumberArray, row: number): Exact {
  const high = words[2 * row + 1];
  return high < SAFE_HIGH && high > -SAFE_HIGH ? high * WORD + (words[2 * row] >>> 0) : readBig(words, 2 * row, 2);
}

export function writeInt64(words: NumberArray, row: number, value: Exact): void {
  if (typeof value === 'bigint') return writeBig(words, 2 * row, 2, value);
  words[2 * row] = value | 0;
  words[2 * row + 1] = Math.floor(value / WORD);
}

export function readDecimal(words: NumberArray, row: number): Exact {
  const at = 4 * row;
  const high = words[at + 1];
  const sign = high >> 31;
  const safe = high < SAFE_HIGH && high > -SAFE_HIGH && words[at + 2] === sign && words[at + 3] === sign;
  return safe ? high * WORD + (words[at] >>> 0) : readBig(words, at, 4);
}

export function writeDecimal(words: NumberArray, row: number, value: Exact): void {
  const at = 4 * row;
  if (typeof value === 'bigint') return writeBig(words, at, 4, value);
  words[at] = value | 0;
  words[at + 1] = Math.floor(value / WORD);
  words[at + 2] = words[at + 3] = value < 0 ? -1 : 0;
}
