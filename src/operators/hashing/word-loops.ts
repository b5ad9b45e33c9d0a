import { compile } from '../kernels/compile.js';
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

const loops = new Map<string, WordLoop>();

function write(width: number, direct: boolean, add: boolean): string {
  const each = (text: (word: number) => string, separator = ' '): string =>
    Array.from({ length: width }, (_, word) => text(word)).join(separator);
  const create = `group = size++; slots[slot] = size; ${each((w) => `keys${w}[group] = word${w};`)}`;
  const findDirect = `
    ${each((w) => `const step${w} = (word${w} - least${w}) | 0;`)}
    if (${each((w) => `step${w} < 0 || step${w} >= span${w}`, ' || ')}) { ${add ? 'break;' : 'out[i] = -1; continue;'} }
    let slot = 0;
    ${each((w) => `slot = (Math.imul(slot, span${w}) + step${w}) | 0;`)}
    let group = slots[slot] - 1;`;
  const findHashed = `
    let hash = 0;
    ${each((w) => `hash = Math.imul(hash ^ word${w}, 0x9e3779b1); hash ^= hash >>> 15;`)}
    let slot = (Math.imul(hash, 0x85ebca6b) >>> shift) & hashMask;
    let group;
    while ((group = slots[slot] - 1) >= 0 && (${each((w) => `keys${w}[group] !== word${w}`, ' || ')})) slot = (slot + 1) & last;`;
  return `
    const { slots } = index, last = slots.length - 1, shift = Math.clz32(last), hashMask = index.hashMask | 0;
    let size = index.size | 0, i = from | 0;
    ${each((w) => `const words${w} = words[${w}], keys${w} = index.keys[${w}];`)}
    ${direct ? each((w) => `const least${w} = index.ranges[${2 * w}], span${w} = index.ranges[${2 * w + 1}];`) : ''}
    for (; i < to; i++) {
      ${each((w) => `const word${w} = words${w}[i];`)}
      ${direct ? findDirect : findHashed}
      ${add ? `if (group < 0) { ${create} }` : ''}
      out[i] = group;
    }
    index.size = size;
    return i;`;
}

export function wordLoop(width: number, direct: boolean, add: boolean): WordLoop {
  const key = `${width} ${direct} ${add}`;
  if (!loops.has(key)) loops.set(key, compile(['index', 'words', 'from', 'to', 'out'], write(width, direct, add)));
  return loops.get(key)!;
}
