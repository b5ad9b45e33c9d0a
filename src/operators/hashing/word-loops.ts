import { compile } from '../kernels/compile.js';
import { unrolled } from '../kernels/tight-loop.js';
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

const loops = new Map<string, WordLoop>();

type Each = (text: (word: number) => string, separator?: string) => string;

function directLoop(each: Each, add: boolean, create: string): string {
  const body = `
    ${each((w) => `const word${w} = words${w}[i], step${w} = (word${w} - least${w}) | 0;`)}
    if (${each((w) => `step${w} < 0 || step${w} >= span${w}`, ' || ')}) ${add ? 'return i;' : 'out[i] = -1;'}
    else {
      let slot = 0;
      ${each((w) => `slot = (Math.imul(slot, span${w}) + step${w}) | 0;`)}
      let group = slots[slot] - 1;
      ${add ? create : ''}
      out[i] = group;
    }`;
  return `
    ${each((w) => `const least${w} = index.ranges[${2 * w}], span${w} = index.ranges[${2 * w + 1}];`)}
    ${unrolled('i', 'from', 'to', body, 4)}`;
}

/** Rows are tried at their first slots in loops without branches, whose cache misses overlap. The rest then probe. */
function hashedLoop(each: Each, add: boolean, create: string): string {
  const words = each((w) => `const word${w} = words${w}[i];`);
  const findSlot = `
    ${words} let hash = 0;
    ${each((w) => `hash = Math.imul(hash ^ word${w}, 0x9e3779b1); hash ^= hash >>> 15;`)}
    out[i] = slots[(starts[i - first] = (Math.imul(hash, 0x85ebca6b) >>> shift) & hashMask)] - 1;`;
  const check = `
    const group = out[i], absent = group >> 31, at = group & ~absent;
    const differs = ${each((w) => `(keys${w}[at] ^ words${w}[i])`, ' | ')};
    missed[count] = i; count += +((${add ? 'differs | absent' : 'differs & ~absent'}) !== 0);`;
  return `
    const last = slots.length - 1, shift = Math.clz32(last), hashMask = index.hashMask | 0;
    for (let first = from; first < to; first += ${CHUNK_ROWS}) {
      const end = Math.min(to, first + ${CHUNK_ROWS}) | 0;
      let count = 0;
      ${unrolled('i', 'first', 'end', findSlot, 4)}
      ${unrolled('i', 'first', 'end', check, 4)}
      for (let miss = 0; miss < count; miss++) {
        const i = missed[miss];
        ${words} let slot = starts[i - first], group;
        while ((group = slots[slot] - 1) >= 0 && (${each((w) => `keys${w}[group] !== word${w}`, ' || ')})) slot = (slot + 1) & last;
        ${add ? create : ''}
        out[i] = group;
      }
    }`;
}

/** Nothing follows the loop but a return: V8 compiles it while it first runs, and would bail out there on every call. */
function write(width: number, direct: boolean, add: boolean): string {
  const each: Each = (text, separator = ' ') => Array.from({ length: width }, (_, word) => text(word)).join(separator);
  const create = `if (group < 0) { group = size++; index.size = slots[slot] = size; ${each((w) => `keys${w}[group] = word${w};`)} }`;
  return `
    const starts = new Int32Array(${CHUNK_ROWS}), missed = new Int32Array(${CHUNK_ROWS});
    return (index, words, from, to, out) => {
      from |= 0; to |= 0;
      const { slots } = index;
      let size = index.size | 0;
      ${each((w) => `const words${w} = words[${w}], keys${w} = index.keys[${w}];`)}
      ${(direct ? directLoop : hashedLoop)(each, add, create)}
      return to;
    };`;
}

export function wordLoop(width: number, direct: boolean, add: boolean): WordLoop {
  const key = `${width} ${direct} ${add}`;
  if (!loops.has(key)) loops.set(key, compile<() => WordLoop>([], write(width, direct, add))());
  return loops.get(key)!;
}
