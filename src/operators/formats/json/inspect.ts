import type { DataFile } from '../../../planner/source.js';
import type { Field } from '../../../planner/types.js';
import type { Inspection } from '../format.js';
import { examineText } from '../text/encoding.js';
import { missingColumn, statedFields, type DateOrder } from '../text/options.js';
import { allowances, rowBytes, sampleText, type Allowance } from '../text/sample.js';
import type { TextFile } from '../text/source.js';
import { TextWindow } from '../text/window.js';
import { Cursor, OPEN_LIST } from './cursor.js';
import type { JsonReadOptions } from './options.js';
import { RecordReader, recordAfter } from './records.js';
import { Shape } from './shape.js';

const HEAD_BYTES = 4096;

export interface JsonSettings {
  readonly dateOrder: DateOrder | undefined;
  /** The columns whose types the user gave. */
  readonly stated: readonly string[];
  /** Every column, where the columns were inferred. */
  readonly inferred: readonly string[] | undefined;
}

export interface JsonDetails {
  readonly text: TextFile;
  /** A top-level list has to be read from the top. */
  readonly isList: boolean;
}

async function startsWithList(file: TextFile): Promise<boolean> {
  const window = new TextWindow(file, { start: file.start, end: Infinity }, HEAD_BYTES);
  const cursor = new Cursor(window);
  try {
    while (await window.advance()) {
      cursor.moveTo(0);
      const byte = cursor.peek();
      if (cursor.position < window.end) return byte === OPEN_LIST;
      window.position = window.end;
    }
    return false;
  } finally {
    await window.close();
  }
}

/** Shows `shape` a sample of the records. Without one, it only finds the encoding and the number of rows. */
async function surveyFile(
  text: TextFile,
  allowance: Allowance,
  shape: Shape | undefined,
): Promise<[JsonDetails, number]> {
  const isList = await startsWithList(text);
  const { rows } = await sampleText(text, text.start, allowance, {
    recordAfter: isList ? undefined : (offset) => recordAfter(text, offset),
    open(window) {
      const records = new RecordReader(window);
      return () => {
        let count = 0;
        for (; records.next(); count++) {
          if (shape) shape.observe(records.cursor);
          else records.cursor.skip();
        }
        return count;
      };
    },
  });
  return [{ text, isList }, rows];
}

export async function inspectJson(
  files: readonly DataFile[],
  options: JsonReadOptions,
  given: readonly Field[] | undefined,
): Promise<Inspection> {
  const stated = new Map(statedFields(given, options).map((field) => [field.name, field]));
  const shape = given ? undefined : new Shape();
  const described: DataFile[] = [];
  let rows = 0;
  for (const [index, allowance] of allowances(files, options).entries()) {
    const [details, count] = await examineText(files[index], options.encoding, (text) =>
      surveyFile(text, allowance, shape),
    );
    described.push({ ...files[index], details });
    rows += count;
  }
  const found = shape?.fields() ?? [];
  const schema = found.length > 0 ? found.map((field) => stated.get(field.name) ?? field) : [...stated.values()];
  const names = schema.map((field) => field.name);
  const absent = [...stated.keys()].find((name) => !names.includes(name));
  if (absent !== undefined) throw missingColumn(files[0].path, absent, names);
  const settings: JsonSettings = { dateOrder: options.dateOrder, stated: [...stated.keys()], inferred: shape && names };
  return { schema, settings, files: described, rows, bytes: rows * rowBytes(schema) };
}
