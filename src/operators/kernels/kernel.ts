import type { Attribute, Expr } from '../../planner/expression.js';
import type { TaskContext } from '../task-context.js';
import type { Batch, Vector } from '../vectors/vector.js';
import { Code } from './code.js';
import { remembered } from './compile.js';
import { ExpressionFacts } from './expression-facts.js';
import { shapeOf } from './load.js';
import { RowLoop, type KernelArgs } from './row-loop.js';
import { Translator } from './translator.js';

interface Generated {
  readonly loop: RowLoop;
  readonly params: readonly unknown[];
  readonly handlesText: boolean;
}

/** Fewer values do not repay making WebAssembly. */
const LEAST_WASM_VALUES = 2048;

/** How many values a vector's lists hold, at most. */
function listValues(vector: Vector): number {
  if (vector.layout === 'list') return vector.offsets[vector.length] - vector.offsets[0];
  return vector.layout === 'dictionary' ? listValues(vector.entries) : 0;
}

/** Writes a kernel's body. One that takes its rows in runs puts the code for a row inside `eachRow`. */
type Writer = (translator: Translator, eachRow: (write: () => void) => void) => void;

/**
 * One loop over a batch, generated for each shape of input that it meets, so a column without nulls is never tested
 * for them. In its body, `i` counts rows or runs, `r` is the row's position, `count` is the result, and `break row`
 * goes on to the next.
 */
export class Kernel {
  private readonly facts = new ExpressionFacts();
  private readonly positions: readonly number[];
  /** False with a loop over a list, which could fill a buffer with one row's strings. */
  private readonly mayKeepBytes: boolean;
  private readonly loops = new Map<string, Generated>();

  constructor(
    exprs: readonly Expr[],
    private readonly input: readonly Attribute[],
    private readonly context: TaskContext,
    private readonly write: Writer,
  ) {
    const read = new Set(exprs.flatMap((expr) => this.facts.of(expr).columns));
    this.positions = input.flatMap((column, position) => (read.has(column.id) ? [position] : []));
    this.mayKeepBytes = !exprs.some((expr) => this.facts.of(expr).loops);
  }

  /** `runs` has where each run of rows starts, and where the last one ends. */
  run({ columns, selection, length }: Batch, extras: readonly unknown[], runs: Int32Array | null = null): number {
    const counter = runs ? 'k' : 'i';
    let shape = `${selection ? `S[${counter}]` : counter}; //`;
    let work = length;
    for (const position of this.positions) {
      shape += ` ${shapeOf(columns[position])}`;
      work += listValues(columns[position]);
    }
    let found = this.loops.get(shape);
    if (!found) this.loops.set(shape, (found = this.generate(shape, columns, runs !== null)));
    const args: KernelArgs = [found.params, columns, selection, runs, length, extras];
    const turns = runs ? runs.length - 1 : length;
    const staysScript = found.handlesText || work < Math.min(LEAST_WASM_VALUES, this.context.batchRows);
    return staysScript ? found.loop.runScript(args, 0, turns, 0) : found.loop.run(args, turns, work);
  }

  private generate(
    shape: string,
    columns: readonly Vector[],
    inRuns: boolean,
    textAsBytes = this.mayKeepBytes,
  ): Generated {
    const code = new Code();
    code.textAsBytes = textAsBytes;
    code.block('for (; i < end; i++) row:', () => {
      // With the shape in its text, a function meets one kind of array at each place.
      const position = `const r = ${shape}\n`;
      if (!inRuns) code.startRow(position);
      const runLoop = `for (let k = R[i], stop = R[i + 1]; k < stop; k++)`;
      this.write(new Translator(code, this.facts, this.context, this.input, columns), (writeRow) => {
        if (!inRuns) return writeRow();
        code.block(runLoop, () => {
          code.startRow(position);
          writeRow();
        });
      });
    });
    if (textAsBytes && code.handlesText) return this.generate(shape, columns, inRuns, false);
    code.line('return count;');
    const { head, body } = code.text();
    const loop = remembered(`${head}\n${body}`, () => new RowLoop(head, code.declared, body));
    return { loop, params: code.params, handlesText: code.handlesText };
  }
}
