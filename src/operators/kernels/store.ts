import { elementType, isWide, type DataType } from '../../planner/types.js';
import { writeDecimal, writeInt64 } from '../vectors/exact.js';
import { storageOf } from '../vectors/vector.js';
import type { Code } from './code.js';
import { asList, asStruct, valueOf, type Term, type Utf8 } from './term.js';
import { copyUtf8 } from './text-buffer.js';

/** The kernel's names for a `ColumnWriter` and its current arrays. */
interface Target {
  readonly type: DataType;
  readonly writer: string;
  readonly values: string;
  readonly bitmap: string;
  readonly fields: readonly Target[];
}

function targetOf(code: Code, type: DataType, writer: string, grows: boolean): Target {
  const fields = type.kind === 'struct' ? type.fields : [];
  // Naming the type keeps kernels that write different kinds of array apart.
  const values = `${writer}.values /* ${type.kind} */`;
  return {
    type,
    writer,
    values: grows ? code.lasting(values) : code.setup(values),
    bitmap: code.lasting(`${writer}.bitmap`),
    fields: fields.map((field, index) => targetOf(code, field.type, code.setup(`${writer}.children[${index}]`), grows)),
  };
}

function fetchAgain({ writer, values, bitmap, fields }: Target): string {
  return `${values} = ${writer}.values; ${bitmap} = ${writer}.bitmap; ${fields.map(fetchAgain).join(' ')}`;
}

function storeWide(code: Code, { type, values }: Target, row: string, value: string): void {
  const decimal = type.kind === 'decimal';
  if (!decimal) code.line(`if (WASM) setInt64(${values}, ${row}, ${value}); else`);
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
  const elements = targetOf(code, elementType(type), child, true);
  const capacity = code.lasting(`${child}.capacity`);
  const start = code.constant(`${values}[${row}]`);
  const end = code.constant(`${start} + ${list.length}`);
  code.block(`if (${end} > ${capacity})`, () =>
    code.line(`retry: ${child}.reserve(${end}, (i + 1) / n); ${capacity} = ${child}.capacity; ${fetchAgain(elements)}`),
  );
  code.line(`${values}[${row} + 1] = ${end};`);
  code.loop('0', list.length, (index) =>
    storeAt(code, elements, code.constant(`(${start} + ${index}) | 0`), list.at(index)),
  );
}

function storeUtf8(code: Code, { writer, values }: Target, row: string, text: Utf8): void {
  const bytes = code.lasting(`${writer}.bytes`);
  const start = code.constant(`${values}[${row}]`);
  const end = code.constant(`${start} + ${text.size}`);
  code.line(`if (${end} > ${bytes}.length) { retry: ${writer}.makeRoom(${end}); ${bytes} = ${writer}.bytes; }`);
  copyUtf8(code, bytes, start, text);
  code.line(`${values}[${row} + 1] = ${end};`);
}

function storePresent(code: Code, target: Target, row: string, term: Term): void {
  const { type, writer, values } = target;
  if (type.kind === 'list' || type.kind === 'map') return storeList(code, target, row, term);
  if (type.kind === 'struct') {
    const struct = asStruct(code, term);
    return target.fields.forEach((field, index) => storeAt(code, field, row, struct.field(index)));
  }
  if (term.form === 'plain' && term.utf8) return storeUtf8(code, target, row, term.utf8());
  const value = valueOf(code, term);
  code.handlesText ||= !storageOf(type);
  if (isWide(type)) storeWide(code, target, row, value);
  else if (type.kind === 'string') code.line(`${writer}.writeText(${row}, ${value});`);
  else if (type.kind === 'binary') code.line(`${writer}.write(${row}, ${value});`);
  else code.line(`${values}[${row}] = ${type.kind === 'boolean' ? `+${value}` : value};`);
}

/** As `ColumnWriter` keeps a null row well formed. */
function storeFiller(code: Code, { type, values, fields }: Target, row: string): void {
  const width = storageOf(type)?.width ?? 0;
  if (type.kind === 'struct') for (const field of fields) storeFiller(code, field, row);
  else if (width === 0) code.line(`${values}[${row} + 1] = ${values}[${row}];`);
  else for (let word = 0; word < width; word++) code.line(`${values}[${row} * ${width} + ${word}] = 0;`);
}

function storeAt(code: Code, target: Target, row: string, term: Term): void {
  const { writer, bitmap } = target;
  code.unless(term.isNull, () => storePresent(code, target, row, term));
  if (term.isNull === 'false') return;
  code.block('else', () => {
    code.line(`if (${bitmap}.length === 0) { retry: ${writer}.allowNulls(); ${bitmap} = ${writer}.bitmap; }`);
    code.line(`${bitmap}[${row} >>> 3] &= ~(1 << (${row} & 7));`);
    storeFiller(code, target, row);
  });
}

/** Writes `term` to row `i` of the `ColumnWriter` that the code `writer` gives, which has room for the batch. */
export function store(code: Code, type: DataType, writer: string, term: Term): void {
  storeAt(code, targetOf(code, type, code.setup(writer), false), 'i', term);
}
