import { elementType, isWide, type DataType } from '../../planner/types.js';
import { writeDecimal, writeInt64 } from '../vectors/exact.js';
import type { Code } from './code.js';
import { asList, asStruct, valueOf, type Term } from './term.js';

/** The kernel's names for a `ColumnWriter` and its current array. */
interface Target {
  readonly type: DataType;
  readonly writer: string;
  readonly values: string;
  readonly fields: readonly Target[];
}

function targetOf(code: Code, type: DataType, writer: string, fetch: (expression: string) => string): Target {
  const fields = type.kind === 'struct' ? type.fields : [];
  return {
    type,
    writer,
    // Naming the type keeps kernels that write different kinds of array apart.
    values: fetch(`${writer}.values /* ${type.kind} */`),
    fields: fields.map((field, index) => targetOf(code, field.type, code.setup(`${writer}.children[${index}]`), fetch)),
  };
}

function storeWide(code: Code, { type, values }: Target, row: string, value: string): void {
  const decimal = type.kind === 'decimal';
  code.block(`if (typeof ${value} === 'number')`, () => {
    const at = code.constant(`${row} << ${decimal ? 2 : 1}`);
    code.line(`${values}[${at}] = ${value} | 0; ${values}[${at} + 1] = Math.floor(${value} / 4294967296);`);
    if (decimal) code.line(`${values}[${at} + 2] = ${values}[${at} + 3] = ${value} < 0 ? -1 : 0;`);
  });
  code.line(`else ${code.call(decimal ? writeDecimal : writeInt64, values, row, value)};`);
}

function storeList(code: Code, { type, writer, values }: Target, row: string, term: Term): void {
  const list = asList(code, term);
  const child = code.setup(`${writer}.children[0]`);
  const start = code.constant(`${values}[${row}]`);
  code.line(`${child}.reserve(${values}[${row} + 1] = ${start} + ${list.length}, (i + 1) / n);`);
  const elements = targetOf(code, elementType(type), child, (expression) => code.constant(expression));
  code.loop('0', list.length, (index) =>
    storeAt(code, elements, code.constant(`(${start} + ${index}) | 0`), list.at(index)),
  );
}

function storePresent(code: Code, target: Target, row: string, term: Term): void {
  const { type, writer, values } = target;
  if (type.kind === 'list' || type.kind === 'map') return storeList(code, target, row, term);
  if (type.kind === 'struct') {
    const struct = asStruct(code, term);
    return target.fields.forEach((field, index) => storeAt(code, field, row, struct.field(index)));
  }
  const value = valueOf(code, term);
  if (isWide(type)) storeWide(code, target, row, value);
  else if (type.kind === 'string') code.line(`${writer}.writeText(${row}, ${value});`);
  else if (type.kind === 'binary') code.line(`${writer}.write(${row}, ${value});`);
  else code.line(`${values}[${row}] = ${type.kind === 'boolean' ? `+${value}` : value};`);
}

function storeAt(code: Code, target: Target, row: string, term: Term): void {
  code.unless(term.isNull, () => storePresent(code, target, row, term));
  if (term.isNull !== 'false') code.line(`else ${target.writer}.writeNull(${row});`);
}

/** Writes `term` to row `i` of the `ColumnWriter` that the code `writer` gives, which has room for the batch. */
export function store(code: Code, type: DataType, writer: string, term: Term): void {
  const target = targetOf(code, type, code.setup(writer), (expression) => code.setup(expression));
  storeAt(code, target, 'i', term);
}
