import { NO_RESULT, OP, moduleOf, unsigned, type Bytes, type NumberType } from './binary.js';
import { ExpressionWriter } from './expressions.js';
import { Frame, read, type Param } from './frame.js';
import { constant, widened, type Operand } from './numbers.js';
import { parse, type Expression, type Statement } from './syntax.js';

/** Why a function left. A positive reason is a request's position, from 1. */
export const [FINISHED, GAVE_UP] = [0, -1];

/** A method of an argument, which the caller must run before the function can carry on. */
export interface Request {
  readonly owner: string;
  readonly method: string;
}

export interface Translation {
  readonly module: Uint8Array;
  readonly frame: Frame;
  readonly requests: readonly Request[];
}

interface Written {
  readonly code: Bytes;
  /** Every way through it leaves the function early. */
  readonly leaves: boolean;
}

class StatementWriter {
  readonly requests: Request[] = [];
  /** The outermost loop cannot get through one turn. */
  isFutile = false;
  private readonly expressions: ExpressionWriter;
  /** What jumps to the end or, for a loop, the start of each enclosing block. */
  private readonly targets: string[] = [];
  private readonly reached = new Set<string>();

  constructor(
    private readonly frame: Frame,
    private readonly resumedBy: readonly string[] | undefined,
  ) {
    this.expressions = new ExpressionWriter(frame);
  }

  write(statement: Statement): Written {
    const { frame, expressions } = this;
    switch (statement.kind) {
      case 'declare':
        return this.inTurn(statement.variables, (declaration) => {
          const value = expressions.value(declaration.value);
          if (value.type === 'never') return { code: value.code, leaves: true };
          const variable = frame.declare(declaration, value.type);
          return { code: [frame.fitted(variable, value), OP.set, variable.index], leaves: false };
        });
      case 'do': {
        const { type, code } = expressions.value(statement.value);
        return { code: [code, OP.drop], leaves: type === 'never' };
      }
      case 'return': {
        const code = this.resumedBy
          ? this.exit(FINISHED)
          : [widened(expressions.value(statement.value), 'f64'), OP.return];
        return { code, leaves: true };
      }
      case 'block':
        return frame.scoped(() => this.inTurn(statement.body, (inner) => this.write(inner)));
      case 'if':
        return this.branch(expressions.test(statement.test), statement.yes, statement.no);
      case 'loop':
        return this.loop(statement.test, statement.body, statement.next);
      case 'label': {
        const { label, body } = statement;
        if (label === 'retry' && body.kind === 'do') return this.request(body.value);
        const { code, leaves } = this.inside(`break ${label}`, () => this.write(body));
        return { code: [OP.block, NO_RESULT, code, OP.end], leaves: !this.reached.delete(`break ${label}`) && leaves };
      }
      default:
        return { code: [OP.br, this.depthOf(`${statement.kind} ${statement.label}`)], leaves: false };
    }
  }

  /** Leaves the function, with the numbers that its caller needs to carry on. */
  exit(reason: number, args: readonly Operand[] = []): Bytes {
    const zero = constant('f64', 0);
    const state = this.resumedBy!.map((name) => read(this.frame.variable(name)!));
    const results = [constant('f64', reason), args[0] ?? zero, args[1] ?? zero, ...state];
    return [results.map((result) => widened(result, 'f64')), OP.return];
  }

  /** What follows code that leaves is not written, since it may use what that code could not make. */
  private inTurn<T>(items: readonly T[], write: (item: T) => Written): Written {
    const code: Bytes[] = [];
    for (const item of items) {
      const written = write(item);
      code.push(written.code);
      if (written.leaves) return { code, leaves: true };
    }
    return { code, leaves: false };
  }

  private inside<T>(target: string, write: () => T): T {
    this.targets.push(target);
    const result = this.frame.scoped(write);
    this.targets.pop();
    return result;
  }

  private depthOf(target: string): Bytes {
    if (!this.targets.includes(target)) throw new SyntaxError(`A loop has nowhere to go for ${target}`);
    this.reached.add(target);
    return unsigned(this.targets.length - 1 - this.targets.lastIndexOf(target));
  }

  private branch(test: Operand, yes: Statement, no: Statement): Written {
    if (test.type === 'never') return { code: test.code, leaves: true };
    if (test.constant !== undefined) return this.write(test.constant ? yes : no);
    const [first, second] = [yes, no].map((arm) => this.inside('if', () => this.write(arm)));
    const code = [test.code, OP.if, NO_RESULT, first.code, OP.else, second.code, OP.end];
    return { code, leaves: first.leaves && second.leaves };
  }

  private loop(test: Expression, body: Statement, next: Statement): Written {
    const isOutermost = this.targets.length === 0;
    const check = [this.expressions.test(test).code, OP.isZero, OP.brIf, 1];
    const turn = this.inside('break ', () =>
      this.inside('loop', () => this.inside('continue ', () => this.write(body))),
    );
    this.isFutile ||= isOutermost && turn.leaves;
    const inner = [
      check,
      OP.block,
      NO_RESULT,
      turn.code,
      OP.end,
      this.frame.scoped(() => this.write(next)).code,
      OP.br,
      0,
    ];
    return { code: [OP.block, NO_RESULT, OP.loop, NO_RESULT, inner, OP.end, OP.end], leaves: false };
  }

  private request(call: Expression): Written {
    if (call.kind !== 'call' || call.callee.kind !== 'member' || call.callee.object.kind !== 'name')
      throw new TypeError('Only a method of an argument can be retried');
    const reason = this.requests.push({ owner: call.callee.object.name, method: call.callee.name });
    const args = call.args.map((arg) => this.expressions.value(arg));
    return { code: this.exit(reason, args), leaves: true };
  }
}

/**
 * A JavaScript function's body as a WebAssembly module, or undefined if it would never get through a row.
 * With `resumedBy`, the function may leave early, and gives its reason, a request's two arguments, and those variables.
 * Without, giving up is an error.
 */
export function translate(
  params: readonly Param[],
  body: string,
  resumedBy?: readonly string[],
): Translation | undefined {
  const syntax = parse(body);
  const widest = new Map<object, NumberType>();
  for (;;) {
    const frame = new Frame(params, widest);
    const writer = new StatementWriter(frame, resumedBy);
    const { code } = writer.write(syntax);
    if (writer.isFutile) return undefined;
    if (frame.isStale) continue;
    const module = moduleOf({
      params: frame.params,
      locals: frame.locals,
      results: resumedBy ? 3 + resumedBy.length : 1,
      arities: frame.imports.map((target) => target.length),
      body: [OP.block, NO_RESULT, code, OP.end, resumedBy ? writer.exit(GAVE_UP) : OP.unreachable],
    });
    return { module, frame, requests: writer.requests };
  }
}
