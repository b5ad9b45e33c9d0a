import { copyInto } from '../memory/allocator.js';
import { compile } from './compile.js';
import { WasmLoop } from './wasm/wasm-loop.js';

/** Fewer rows do not repay the call into WebAssembly. */
const LEAST_WASM_ROWS = 192;

type Loop<Args extends unknown[]> = (length: number, ...args: Args) => number;

const LONGEST_LOOPED_COPY = 64;

/** A body may call this, on two of its Uint8Arrays. The ranges must not overlap. */
export function copyBytes(to: Uint8Array, from: Uint8Array, at: number, start: number, count: number): void {
  if (count > LONGEST_LOOPED_COPY) copyInto(to, from.subarray(start, start + count), at);
  else for (let k = 0; k < count; k++) to[at + k] = from[start + k];
}

/**
 * A function over numbers and typed arrays, which runs as WebAssembly where it can. Its first argument, `length`, is about
 * how much work it has. `params` names the others; one that ends in `#` is a 32-bit integer.
 * Each takes one kind of array at each place, so a loop over another kind needs other names.
 */
export function tightFunction<Args extends unknown[]>(params: string, body: string): Loop<Args> {
  const names = ['length#', ...params.split(' ')];
  const integers = names.filter((name) => name.endsWith('#')).map((name) => `${name.slice(0, -1)} |= 0;`);
  const wasm = new WasmLoop(names, body);
  let script: Loop<Args> | undefined;
  return (...args) => {
    const result = args[0] < LEAST_WASM_ROWS ? undefined : (wasm.run(args, args[0]) as number | undefined);
    if (result !== undefined) return result;
    script ??= compile<(copy: typeof copyBytes) => Loop<Args>>(
      ['copyBytes'],
      `return (${names.join().replaceAll('#', '')}) => { ${integers.join(' ')}\n${body}\n};`,
    )(copyBytes);
    return script(...args);
  };
}

/** A `tightFunction` that runs `body` for each `i` below `length`, and gives the variable `count`, which starts at 0. */
export function tightLoop<Args extends unknown[]>(params: string, body: string): Loop<Args> {
  return tightFunction(params, `let count = 0;\nfor (let i = 0; i < length; i++) {\n${body}\n}\nreturn count;`);
}
