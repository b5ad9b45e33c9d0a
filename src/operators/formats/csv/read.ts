import type { DataFile } from '../../../planner/source.js';
import type { Allocator } from '../../memory/allocator.js';
import { constantVector } from '../../vectors/values.js';
import { denseBatch, type Batch, type Vector } from '../../vectors/vector.js';
import type { FormatContext, ReadRequest, Split } from '../format.js';
import { createConverter } from '../text/convert.js';
import { LATE_VALUE_REMEDY } from '../text/sample.js';
import { readSplit, splitText } from '../text/splits.js';
import { RowFinder, canSplit } from './boundaries.js';
import type { CsvDetails, CsvSettings } from './inspect.js';
import { RowReader } from './rows.js';

const NULL_REMEDY = "If it stands for a missing value, list it in 'nullValues'.";

export function splitCsv(file: DataFile): Split[] {
  const { text, layout, dataEnd } = file.details as CsvDetails;
  if (layout.names.length === 0) return [];
  const finder = canSplit(layout.dialect) ? new RowFinder(text, layout.dialect) : undefined;
  return splitText(file, text, { start: layout.dataStart, end: dataEnd }, finder?.after.bind(finder));
}

type ColumnReader = (rows: RowReader, count: number, memory: Allocator) => Vector;

function columnReaders({ layout, spellings }: CsvDetails, { fields, settings, timeZone }: ReadRequest): ColumnReader[] {
  const stated = new Set((settings as CsvSettings).stated);
  const positions = new Map(layout.names.map((name, position) => [name, position]));
  return fields.map(({ name, type }) => {
    const position = positions.get(name);
    if (position === undefined) return (_, count, memory) => constantVector(type, null, count, memory);
    const isInferred = !stated.has(name);
    const remedy = isInferred ? `${LATE_VALUE_REMEDY} ${NULL_REMEDY}` : NULL_REMEDY;
    const convert = createConverter({ name, type, timeZone, isInferred, remedy, ...spellings[position] });
    return (rows, _, memory) => convert(rows.cells(position), memory);
  });
}

export function readCsv(split: Split, request: ReadRequest, context: FormatContext): AsyncIterable<Batch> {
  const details = split.file.details as CsvDetails;
  return readSplit(split, details.text, context, (window) => {
    const rows = new RowReader(window, details.layout, (request.settings as CsvSettings).options, context.batchRows);
    const columns = columnReaders(details, request);
    return (memory) => {
      const count = rows.next();
      if (count === 0) return undefined;
      const vectors = columns.map((column) => column(rows, count, memory));
      return denseBatch(count, vectors);
    };
  });
}
