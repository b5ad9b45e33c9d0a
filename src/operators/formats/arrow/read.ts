import type { DataFile } from '../../../planner/source.js';
import type { Field } from '../../../planner/types.js';
import { denseBatch, type Batch } from '../../vectors/vector.js';
import { failure } from '../binary/failure.js';
import { mergeFields } from '../binary/merge-schemas.js';
import type { FormatContext, Inspection, ReadRequest, Split } from '../format.js';
import { BodyReader } from './body.js';
import { conform } from './conform.js';
import { expect, type ArrowField } from './data.js';
import { vectorFromArrow, type DictionaryCopies } from './from-arrow.js';
import { IpcFile, rowsOf, type Contents, type DictionaryPlaces } from './ipc-file.js';
import { fieldsFromArrow, typeFromArrow } from './types.js';

const SPLIT_BYTES = 8 * 2 ** 20;

/** Record batches that follow one another and share their dictionaries. */
interface Part {
  readonly fields: readonly ArrowField[];
  readonly dictionaries: DictionaryPlaces;
  readonly positions: number[];
}

function withContents<T>(path: string, use: (contents: Contents) => T): T {
  let file: IpcFile | undefined;
  try {
    file = new IpcFile(path);
    return use(file.contents());
  } catch (error) {
    throw failure('Arrow', 'read', path, error);
  } finally {
    file?.close();
  }
}

export function inspectFiles(files: readonly DataFile[], given: readonly Field[] | undefined): Inspection {
  let schema = given ?? [];
  let [rows, bytes] = [0, 0];
  const counted = files.map((file) =>
    withContents(file.path, ({ fields, batches }) => {
      if (!given) schema = mergeFields(schema, fieldsFromArrow(fields));
      const fileRows = batches.reduce((total, batch) => total + batch.rows, 0);
      rows += fileRows;
      // A compressed file is smaller than its rows are in memory.
      bytes += Math.max(file.bytes, fileRows * fields.length * 4);
      return { ...file, rows: fileRows };
    }),
  );
  return { schema, settings: null, files: counted, rows, bytes };
}

export function splitFile(file: DataFile, request: ReadRequest): Split[] {
  return withContents(file.path, ({ fields, batches }) => {
    const share = Math.min(1, request.fields.length / Math.max(1, fields.length));
    const splits: { file: DataFile; bytes: number; firstRow: number; part: Part }[] = [];
    let firstRow = 0;
    for (const { position, rows, bytes, dictionaries } of batches) {
      let split = splits.at(-1);
      if (!split || split.bytes >= SPLIT_BYTES || split.part.dictionaries !== dictionaries) {
        splits.push((split = { file, bytes: 0, firstRow, part: { fields, dictionaries, positions: [] } }));
      }
      split.part.positions.push(position);
      split.bytes += Math.max(Math.ceil(bytes * share), rows * request.fields.length * 4);
      firstRow += rows;
    }
    return splits;
  });
}

export async function* readSplit(split: Split, request: ReadRequest, context: FormatContext): AsyncIterable<Batch> {
  const { fields, dictionaries, positions } = split.part as Part;
  const asked = new Set(request.fields.map((field) => field.name));
  const wanted = new Set(fields.map((field) => field.name).filter((name) => asked.has(name)));
  const bodyMemory = context.arena();
  const batchMemory = context.arena();
  const copies: DictionaryCopies = new Map();
  let file: IpcFile | undefined;
  let column: string | undefined;
  try {
    file = new IpcFile(split.file.path);
    const reader = new BodyReader(file, dictionaries);
    for (const position of positions) {
      const message = file.message(position);
      expect(message !== undefined, 'it changed while it was being read');
      bodyMemory.reset();
      const arrays = await reader.columns(message, message.header, fields, wanted, bodyMemory);
      const rows = rowsOf(message.header);
      for (let start = 0; start < rows; start += context.batchRows) {
        const length = Math.min(context.batchRows, rows - start);
        batchMemory.reset();
        const columns = request.fields.map(({ name, type }) => {
          const data = arrays.get((column = name));
          const stored =
            data && vectorFromArrow(data, typeFromArrow(data.type, name), start, length, batchMemory, copies);
          return conform(stored, type, length, batchMemory);
        });
        column = undefined;
        yield denseBatch(length, columns);
      }
    }
  } catch (error) {
    throw failure('Arrow', 'read', split.file.path, error, column);
  } finally {
    file?.close();
    bodyMemory.reset();
    batchMemory.reset();
  }
}
