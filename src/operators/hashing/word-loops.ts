import { tightFunction } from '../kernels/tight-loop.js';
import { threadArray } from '../memory/thread-memory.js';
import type { WordIndex } from './word-table.js';

/**
 * Writes to `out` the group of each row of `words` from `from` to `to`: a new one or, for a lookup, -1 if it has none.
 * Gives the row at which it stopped, which is early if a key to add falls outside a direct index.
 */
export type WordLoop = (
  index: WordIndex,
  words: readonly Int32Array[],
  from: number,
  to: number,
  out: Int32Array,
) => number;

const CHUNK_ROWS = 512;

const [starts, missed, sizeAfter] = [CHUNK_ROWS, CHUNK_ROWS, 1].map((length) => threadArray(Int32Array, length));
const loops = new Map<string, WordLoop>();

type Each = (text: (word: number) => string, separator?: string) => string;

function directLoop(each: Each, add: boolean, create: string): string {
  return `
    ${each((w) => `const least${w} = ranges[${2 * w}], span${w} = ranges[${2 * w + 1}];`)}
    for (let i = from; i < to; i++) {
      ${each((w) => `const word${w} = words${w}[i], step${w} = (word${w} - least${w}) | 0;`)}
      if (${each((w) => `step${w} < 0 || step${w} >= span${w}`, ' || ')}) ${add ? 'return i;' : 'out[i] = -1;'}
      else {
        let slot = 0;
        ${each((w) => `slot = (Math.imul(slot, span${w}) + step${w}) | 0;`)}
        let group = (slots[slot] - 1) | 0;
        ${add ? create : ''}
        out[i] = group;
      }
    }`;
}

/** Rows are tried at their first slots in loops without branches, whose cache misses overlap. The rest then probe. */
function hashedLoop(each: Each, add: boolean, create: string): string {
  const words = each((w) => `const word${w} = words${w}[i];`);
  return `
    const last = (slots.length - 1) | 0, shift = Math.clz32(last);
    for (let first = from; first < to; first = (first + ${CHUNK_ROWS}) | 0) {
      const end = Math.min(to, first + ${CHUNK_ROWS}) | 0;
      let count = 0;
      for (let i = first; i < end; i++) {
        ${words} let hash = 0;
        ${each((w) => `hash = Math.imul(hash ^ word${w}, 0x9e3779b1); hash ^= hash >>> 15;`)}
        out[i] = slots[(starts[i - first] = (Math.imul(hash, 0x85ebca6b) >>> shift) & hashMask)] - 1;
      }
      for (let i = first; i < end; i++) {
        const group = out[i], absent = group >> 31, at = group & ~absent;
        const differs = ${each((w) => `(keys${w}[at] ^ words${w}[i])`, ' | ')};
        missed[count] = i; count = (count + +((${add ? 'differs | absent' : 'differs & ~absent'}) !== 0)) | 0;
      }
      for (let miss = 0; miss < count; miss++) {
        const i = missed[miss];
        ${words} let slot = starts[i - first], group = 0;
        while ((group = (slots[slot] - 1) | 0) >= 0 && (${each((w) => `keys${w}[group] !== word${w}`, ' || ')})) slot = (slot + 1) & last;
        ${add ? create : ''}
        out[i] = group;
      }
    }`;
}

function write(width: number, direct: boolean, add: boolean): WordLoop {
  const each: Each = (text, separator = ' ') => Array.from({ length: width }, (_, word) => text(word)).join(separator);
  const create = `if (group < 0) { group = size++; sizeAfter[0] = slots[slot] = size; ${each((w) => `keys${w}[group] = word${w};`)} }`;
  const loop = tightFunction<unknown[]>(
    `from# to# out slots size# sizeAfter ranges hashMask# starts missed ${each((w) => `words${w}`)} ${each((w) => `keys${w}`)}`,
    `${(direct ? directLoop : hashedLoop)(each, add, create)}\nreturn to;`,
  );
  return (index, words, from, to, out) => {
    const { slots, size, ranges, hashMask, keys } = index;
    const after = sizeAfter();
    after[0] = size;
    const stop = loop(
      to - from,
      from,
      to,
      out,
      slots,
      size,
      after,
      ranges,
      hashMask,
      starts(),
      missed(),
      ...words,
      ...keys,
    );
    index.size = after[0];
    return stop;
  };
}

export function wordLoop(width: number, direct: boolean, add: boolean): WordLoop {
  const key = `${width} ${direct} ${add}`;
  if (!loops.has(key)) loops.set(key, write(width, direct, add));
  return loops.get(key)!;
}
