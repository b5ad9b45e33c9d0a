import type { DataFile } from '../../../planner/source.js';
import { structOf } from '../../../planner/types.js';
import { denseBatch, type Batch, type StructVector } from '../../vectors/vector.js';
import type { FormatContext, ReadRequest, Split } from '../format.js';
import { readSplit, splitText } from '../text/splits.js';
import type { JsonDetails, JsonSettings } from './inspect.js';
import { RecordReader, recordAfter } from './records.js';
import { StructSink, columnOf, createSink, type Reading } from './sinks.js';

/** Keeps a batch of wide or deeply nested records small. */
const BATCH_VALUES = 2 ** 18;

export function splitJson(file: DataFile): Split[] {
  const { text, isList } = file.details as JsonDetails;
  const range = { start: text.start, end: Infinity };
  return splitText(file, text, range, isList ? undefined : (target) => recordAfter(text, target));
}

function recordSink({ fields, settings }: ReadRequest, reading: Reading): StructSink {
  const { stated, inferred } = settings as JsonSettings;
  const isStated = new Set(stated);
  const children = fields.map((field) => createSink(field, !isStated.has(field.name), reading));
  const names = new Set([...fields.map((field) => field.name), ...(inferred ?? [])]);
  const column = columnOf({ name: '', type: structOf(fields) }, inferred !== undefined, reading);
  return new StructSink(column, reading, children, [...names]);
}

export function readJson(split: Split, request: ReadRequest, context: FormatContext): AsyncIterable<Batch> {
  return readSplit(split, (split.file.details as JsonDetails).text, context, (window) => {
    const records = new RecordReader(window);
    const { dateOrder } = request.settings as JsonSettings;
    const reading: Reading = { cursor: records.cursor, timeZone: request.timeZone, dateOrder, values: 0 };
    const sink = recordSink(request, reading);
    return (memory) => {
      reading.values = 0;
      while (sink.length < context.batchRows && reading.values < BATCH_VALUES && records.next()) sink.read();
      if (sink.length === 0) return undefined;
      const { length, children } = sink.finish(memory) as StructVector;
      return denseBatch(length, children);
    };
  });
}
