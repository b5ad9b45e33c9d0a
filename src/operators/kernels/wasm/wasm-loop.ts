import { copyInto, viewAs, type NumberArray } from '../../memory/allocator.js';
import { isInFirstRegion, poolMemory } from '../../memory/pool.js';
import { threadArray } from '../../memory/thread-memory.js';
import { OTHER, isNumberKind, type Param } from './frame.js';
import { translate, type Request, type Translation } from './translate.js';

/** WebAssembly allows a function 1,000 arguments and 50,000 variables. */
const [MOST_PARAMS, MOST_CHARACTERS] = [480, 100_000];

type Compiled = (...args: number[]) => unknown;

/** Arrays outside the pool's first region are copied here and back, if they are small beside the work. */
const STAGING_BYTES = 2 ** 21;
const STAGED_BYTES_PER_ROW = 16;
const ALWAYS_STAGED_BYTES = 2 ** 13;
const stagingArea = threadArray(Uint8Array, STAGING_BYTES);

interface Staged {
  readonly bytes: Uint8Array;
  readonly start: number;
  readonly isWritten: boolean;
}

/** Gives the address of the copy, or undefined if there can be none. */
function stage(array: NumberArray, isWritten: boolean, staged: Staged[], rows: number): number | undefined {
  const area = stagingArea();
  const last = staged.at(-1);
  const start = last ? (last.start + last.bytes.length + 7) & ~7 : 0;
  const most = Math.min(STAGING_BYTES - start, ALWAYS_STAGED_BYTES + STAGED_BYTES_PER_ROW * rows);
  if (array.byteLength > most || !isInFirstRegion(area.buffer)) return undefined;
  // Two copies of one array would not see each other's changes.
  if (staged.some((other) => other.bytes.buffer === array.buffer && (isWritten || other.isWritten))) return undefined;
  staged.push({ bytes: viewAs(Uint8Array, array), start, isWritten });
  return area.byteOffset + start;
}

function kindOf(value: unknown, name: string): string {
  if (typeof value === 'number') return name.endsWith('#') ? 'i32' : 'f64';
  if (typeof value === 'boolean') return 'boolean';
  return ArrayBuffer.isView(value) ? (value as Int32Array)[Symbol.toStringTag] : OTHER;
}

/** A loop's JavaScript, run as WebAssembly on the pool's memory. It takes arguments of the kinds that it first meets. */
export class WasmLoop {
  private params: readonly Param[] | undefined;
  private translation: Translation | undefined;
  private loop: Compiled | undefined;

  /** A name that ends in `#` is that of a 32-bit integer. */
  constructor(
    private readonly names: readonly string[],
    private readonly body: string,
    private readonly resumedBy?: readonly string[],
  ) {}

  get requests(): readonly Request[] {
    return this.translation!.requests;
  }

  /** Gives undefined, having done nothing, where JavaScript must do it. `rows` is about how much work there is. */
  run(args: readonly unknown[], rows: number): unknown {
    const params = (this.params ??= this.prepare(args));
    if (!this.loop) return undefined;
    const { used, written } = this.translation!.frame;
    const numbers: number[] = [];
    const staged: Staged[] = [];
    for (let at = 0; at < args.length; at++) {
      const { kind } = params[at];
      if (used.has(at)) {
        const array = args[at] as Int32Array;
        if (array?.[Symbol.toStringTag] !== kind) return undefined;
        const length = array.length ?? array.byteLength;
        const isReachable = length === 0 || isInFirstRegion(array.buffer);
        const address = isReachable ? array.byteOffset : stage(array, written.has(at), staged, rows);
        if (address === undefined) return undefined;
        numbers.push(address, length);
      } else if (isNumberKind(kind)) {
        if (typeof args[at] !== (kind === 'boolean' ? kind : 'number')) return undefined;
        numbers.push(args[at] as number);
      } else if (kind !== OTHER) numbers.push(0, 0);
    }
    for (const { bytes, start } of staged) copyInto(stagingArea(), bytes, start);
    const result = this.loop(...numbers);
    for (const { bytes, start, isWritten } of staged)
      if (isWritten) copyInto(bytes, stagingArea().subarray(start, start + bytes.length), 0);
    return result;
  }

  private prepare(args: readonly unknown[]): Param[] {
    const params = this.names.map((name, at) => ({ name: name.replace('#', ''), kind: kindOf(args[at], name) }));
    const memory = poolMemory();
    if (!memory || params.length > MOST_PARAMS || this.body.length > MOST_CHARACTERS) return params;
    try {
      this.translation = translate(params, this.body, this.resumedBy);
      if (!this.translation) return params;
      const { module, frame } = this.translation;
      const host = { ...frame.imports, memory };
      this.loop = new WebAssembly.Instance<{ loop: Compiled }>(new WebAssembly.Module(module), { host }).exports.loop;
    } catch (error) {
      // JavaScript gives the same answer more slowly, so only tests ask to hear of it.
      if (process.env.PLANFRAME_STRICT_WASM) throw error;
    }
    return params;
  }
}
