import type { Vector } from '../vectors/vector.js';
import { compile } from './compile.js';
import { FINISHED, GAVE_UP } from './wasm/translate.js';
import { WasmLoop } from './wasm/wasm-loop.js';

export type KernelArgs = [
  params: readonly unknown[],
  columns: readonly Vector[],
  selection: Int32Array | null,
  runs: Int32Array | null,
  length: number,
  extras: readonly unknown[],
];

type Script = (...args: [...KernelArgs, from: number, to: number, count: number]) => number;
type Exit = [reason: number, first: number, second: number, row: number, count: number];

const ARGS = ['P', 'C', 'S', 'R', 'n', 'X'];
const PROGRESS = ['i', 'end', 'count'];
/** Each time that WebAssembly gives up in a batch, JavaScript takes this many times as many rows. */
const STRETCH_GROWTH = 4;
/** Unless it got through this many rows first, which repays the call. */
const WORTHWHILE_ROWS = 512;

/**
 * A kernel's text, ready to run. WebAssembly runs the rows that need only numbers, and leaves any other to JavaScript,
 * which starts that row again. So until a row's last statements, all that it does must be safe to repeat.
 */
export class RowLoop {
  private readonly names: readonly string[];
  private readonly wasm: WasmLoop;
  private script: Script | undefined;
  private declare: ((...args: KernelArgs) => unknown[]) | undefined;

  constructor(
    private readonly head: string,
    declared: readonly string[],
    private readonly body: string,
  ) {
    this.names = declared.map((name) => name.replace('#', ''));
    this.wasm = new WasmLoop([...declared, 'S', 'R', 'n#', ...PROGRESS.map((name) => `${name}#`)], body, [
      'i',
      'count',
    ]);
  }

  runScript(args: KernelArgs, from: number, to: number, count: number): number {
    this.script ??= compile<Script>(
      [...ARGS, ...PROGRESS],
      `${this.head}\nconst WASM = false; i |= 0; end |= 0; count |= 0;\n${this.body}`,
    );
    return this.script(...args, from, to, count);
  }

  /** `work` is about how many values the batch has. */
  run(args: KernelArgs, turns: number, work: number): number {
    const [, , selection, runs, length] = args;
    this.declare ??= compile<RowLoop['declare'] & object>(ARGS, `${this.head}\nreturn [${this.names.join()}];`);
    let [row, count] = [0, 0];
    for (let stretch = 1; row < turns;) {
      const values = this.declare(...args);
      values.push(selection, runs, length, row, turns, count);
      const exit = this.wasm.run(values, work) as Exit | undefined;
      if (!exit) return this.runScript(args, row, turns, count);
      const [reason, first, second] = exit;
      if (exit[3] - row >= WORTHWHILE_ROWS) stretch = 1;
      [, , , row, count] = exit;
      if (reason === GAVE_UP) {
        const end = Math.min(turns, row + stretch);
        count = this.runScript(args, row, end, count);
        row = end;
        stretch *= STRETCH_GROWTH;
      } else if (reason !== FINISHED) {
        const { owner, method } = this.wasm.requests[reason - 1];
        (values[this.names.indexOf(owner)] as Record<string, (a: number, b: number) => void>)[method](first, second);
      }
    }
    return count;
  }
}
