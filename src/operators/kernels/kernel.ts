import type { Attribute, Expr } from '../../planner/expression.js';
import type { TaskContext } from '../task-context.js';
import type { Batch, Vector } from '../vectors/vector.js';
import { Code } from './code.js';
import { compile } from './compile.js';
import { ExpressionFacts } from './expression-facts.js';
import { shapeOf } from './load.js';
import { Translator } from './translator.js';

type Loop = (
  params: readonly unknown[],
  columns: readonly Vector[],
  selection: Int32Array | null,
  length: number,
  extras: readonly unknown[],
) => number;

interface Generated {
  readonly loop: Loop;
  readonly params: readonly unknown[];
  readonly many: boolean;
}

/** Fewer rows do not repay the longer code of an unrolled loop. */
const MANY_ROWS = 2048;

/**
 * One loop over a batch, generated for each shape of input that it meets, so a column without nulls is never tested
 * for them. `writeRow` writes its body, where `i` counts rows, `r` is the row's position, and `count` is the result.
 */
export class Kernel {
  private readonly facts = new ExpressionFacts();
  private readonly positions: readonly number[];
  private readonly loops = new Map<string, Generated>();

  constructor(
    exprs: readonly Expr[],
    private readonly input: readonly Attribute[],
    private readonly context: TaskContext,
    private readonly writeRow: (translator: Translator) => void,
  ) {
    const read = new Set(exprs.flatMap((expr) => this.facts.of(expr).columns));
    this.positions = input.flatMap((column, position) => (read.has(column.id) ? [position] : []));
  }

  run({ columns, selection, length }: Batch, extras: readonly unknown[]): number {
    let shape = selection ? 'S[i]; //' : 'i; //';
    for (const position of this.positions) shape += ` ${shapeOf(columns[position])}`;
    let found = this.loops.get(shape);
    const many = length >= MANY_ROWS;
    if (!found || (many && !found.many)) this.loops.set(shape, (found = this.generate(shape, columns, many)));
    return found.loop(found.params, columns, selection, length, extras);
  }

  private generate(shape: string, columns: readonly Vector[], many: boolean): Generated {
    const code = new Code();
    code.line('let count = 0;');
    code.rows(many, () => {
      // With the shape in its text, a function meets one kind of array at each place.
      code.line(`const r = ${shape}`);
      this.writeRow(new Translator(code, this.facts, this.context, this.input, columns));
    });
    code.line('return count;');
    return { loop: compile<Loop>(['P', 'C', 'S', 'n', 'X'], code.text()), params: code.params, many };
  }
}
