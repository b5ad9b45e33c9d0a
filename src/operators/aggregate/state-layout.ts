import { isNested, isWide, type DataType } from '../../planner/types.js';
import type { Code } from '../kernels/code.js';
import { asStruct, filler, plain, structTerm, valueOf, type PlainTerm, type Term } from '../kernels/term.js';
import { BufferCode, utf8Term, type TextBuffer } from '../kernels/text-buffer.js';

/** The parts of the groups' state that fit no float64. */
export interface Overflow {
  readonly maps: readonly Map<number, unknown>[];
  texts: TextBuffer;
}

/** A place in each group's state for one value, null at first. */
export interface Cell {
  /** Code that is true where it holds a value. */
  readonly filled: string;
  read(): Term;
  write(term: Term): void;
}

interface Content {
  read(isNull: string): Term;
  write(term: Term): void;
}

/**
 * Hands out the parts of a group's state while a kernel is written. Every kernel of an aggregation asks for the same
 * parts in the same order. The kernel's `X[0]` holds the numbers, a row for each group, and `X[1]` is an
 * `Overflow`.
 */
export class StateLayout {
  numbers = 0;
  objects = 0;
  private texts: BufferCode | undefined;
  private readonly saves: string[] = [];

  /** `group` is the code for the group's number, and `row` for where its `stride` numbers start. */
  constructor(
    readonly code: Code,
    readonly group: string,
    private readonly row: string,
    private readonly stride: number,
    /** Whether the kernel only reads the state. */
    readonly isSettled = false,
  ) {}

  /** A variable for a float64 that starts at -0. */
  number(): string {
    // From the last down, so that the first one's bounds check serves for all.
    const place = `${this.code.setup('X[0]')}[${this.row} + ${this.stride - ++this.numbers}]`;
    const variable = this.code.variable(place);
    this.saves.push(`${place} = ${variable};`);
    return variable;
  }

  /** Writes the variables back. It comes last in a row, since one that WebAssembly gives up on is started again. */
  save(): void {
    this.code.line(this.saves.join(' '));
  }

  /** Code for a Map from group to whatever does not fit a float64. */
  map(): string {
    return this.code.setup(`X[1].maps[${this.objects++}]`);
  }

  cell(type: DataType): Cell {
    const { code } = this;
    const flag = this.number();
    const content = this.content(type);
    return {
      filled: `(${flag} !== 0)`,
      read: () => content.read(code.constant(`${flag} === 0`)),
      write(term) {
        code.line(`${flag} = ${term.isNull} ? 0 : 1;`);
        code.unless(term.isNull, () => content.write(term));
      },
    };
  }

  /** A string has two places, used in turn, so that a row which is started again finds the saved one unchanged. */
  private text(): Content {
    const { code } = this;
    const texts = (this.texts ??= new BufferCode(code, code.setup('X[1].texts')));
    const [start, size, room, spare, spareRoom] = Array.from({ length: 5 }, () => this.number());
    const hasMoved = code.variable('false');
    return {
      read: (isNull) =>
        utf8Term(
          code,
          { bytes: texts.bytes, start: code.constant(`${start} | 0`), size: code.constant(`${size} | 0`) },
          isNull,
        ),
      write(term) {
        code.unless(hasMoved, () => {
          const [savedStart, savedRoom] = [code.constant(start), code.constant(room)];
          code.line(
            `${start} = ${spare}; ${room} = ${spareRoom}; ${spare} = ${savedStart}; ${spareRoom} = ${savedRoom};`,
          );
          code.line(`${hasMoved} = true;`);
        });
        texts.put(term as PlainTerm, (needed) => {
          code.block(`if (${needed} > ${room})`, () => {
            code.line(`${room} = Math.max(${needed}, 2 * ${room});`);
            code.line(`${start} = ${texts.claim(room)};`);
          });
          code.line(`${size} = ${needed};`);
          return code.constant(`${start} | 0`);
        });
      },
    };
  }

  private content(type: DataType): Content {
    const { code, group } = this;
    if (type.kind === 'struct') {
      const cells = type.fields.map((field) => this.cell(field.type));
      return {
        read: (isNull) => ({ ...structTerm(type, [], isNull), field: (index) => cells[index].read() }),
        write(term) {
          const struct = asStruct(code, term);
          cells.forEach((cell, index) => cell.write(struct.field(index)));
        },
      };
    }
    if (type.kind === 'string') return this.text();
    if (isNested(type) || type.kind === 'binary') {
      const values = this.map();
      return {
        read: (isNull) => plain(type, code.constant(`${isNull} ? ${filler(type)} : ${values}.get(${group})`), isNull),
        write: (term) => code.line(`${values}.set(${group}, ${valueOf(code, term)});`),
      };
    }
    const number = this.number();
    if (!isWide(type)) {
      return {
        read: (isNull) => plain(type, code.constant(type.kind === 'boolean' ? `${number} !== 0` : number), isNull),
        write: (term) => code.line(`${number} = +${valueOf(code, term)};`),
      };
    }
    // NaN marks a value that is past 2^53, and in the map.
    const large = this.map();
    return {
      read(isNull) {
        const held = code.constant(number);
        return plain(type, code.constant(`${held} === ${held} ? ${held} : ${large}.get(${group})`), isNull);
      },
      write(term) {
        const value = valueOf(code, term);
        code.line(`if (typeof ${value} === 'number') ${number} = ${value};`);
        code.line(`else { ${number} = NaN; ${large}.set(${group}, ${value}); }`);
      },
    };
  }
}

/** One aggregate, as code over its parts of the state. */
export interface Fold {
  update(args: readonly Term[]): void;
  /** Takes in a value of the function's `stateType`. */
  merge(state: Term): void;
  state(): Term;
  result(): Term;
}
