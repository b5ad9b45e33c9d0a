import { parsePartitionFolder } from '../../operators/formats/partition-path.js';
import { PlanframeError } from '../../planner/errors.js';
import { BOOLEAN, DATE, FLOAT64, INT64, STRING, TIMESTAMP, formatType } from '../../planner/types.js';
import type { DataType, Field } from '../../planner/types.js';
import { formatValue, parseValue } from '../../planner/value-text.js';
import type { Value } from '../../planner/values.js';
import type { ListedFile } from './list.js';

type Texts = ReadonlyMap<string, string | null>;

export interface PartitionColumn {
  readonly field: Field;
  /** One for each file. */
  readonly values: readonly Value[];
}

function textsOf({ path, folders }: ListedFile): Texts {
  const texts = new Map<string, string | null>();
  for (const folder of folders) {
    const part = parsePartitionFolder(folder);
    if (!part) continue;
    if (texts.has(part.key)) {
      throw new PlanframeError('SCHEMA_MISMATCH', `${path} is in two folders for partition column '${part.key}'.`);
    }
    texts.set(part.key, part.text);
  }
  return texts;
}

export function describePartitioning(keys: readonly string[]): string {
  return keys.length === 0 ? 'not partitioned' : `partitioned by ${keys.join(', ')}`;
}

/** The names of a file's partition columns, outermost first. */
export function partitionKeys(file: ListedFile): string[] {
  return [...textsOf(file).keys()];
}

/** Whether the type would write the value as it stands, so that `007` and `1.10` stay text. */
function spells(type: DataType, text: string, timeZone: string): boolean {
  const value = parseValue(text, type, timeZone);
  if (value === undefined) return false;
  return formatValue(value, type, timeZone) === text || (type === FLOAT64 && String(value) === text);
}

function inferPartitionType(texts: readonly string[], timeZone: string): DataType {
  // NaN and Infinity are numbers only beside other numbers.
  const candidates = texts.some((text) => /\d/.test(text)) ? [INT64, FLOAT64, DATE, TIMESTAMP] : [BOOLEAN];
  const fitting = candidates.find((type) => texts.every((text) => spells(type, text, timeZone)));
  return texts.length > 0 && fitting ? fitting : STRING;
}

/** The columns that `key=value` folders hold, in the types of `schema` where it has them. */
export function discoverPartitions(
  files: readonly ListedFile[],
  schema: readonly Field[] | undefined,
  timeZone: string,
): PartitionColumn[] {
  const texts = files.map(textsOf);
  const keys = [...texts[0].keys()];
  const odd = texts.findIndex((found) => found.size !== keys.length || keys.some((key) => !found.has(key)));
  if (odd >= 0) {
    const message = `${files[0].path} is ${describePartitioning(keys)}, but ${files[odd].path} is ${describePartitioning([...texts[odd].keys()])}. Read them apart, and combine them with unionByName.`;
    throw new PlanframeError('SCHEMA_MISMATCH', message);
  }
  return keys.map((name) => {
    const column = texts.map((found) => found.get(name) ?? null);
    const distinct = [...new Set(column)].filter((text) => text !== null);
    const type = schema?.find((field) => field.name === name)?.type ?? inferPartitionType(distinct, timeZone);
    const parsed = new Map(distinct.map((text) => [text, parseValue(text, type, timeZone)]));
    const values = column.map((text, index) => {
      const value = text === null ? null : parsed.get(text);
      if (value !== undefined) return value;
      const message = `${files[index].path}: the value '${text}' of partition column '${name}' is not a valid ${formatType(type)}.`;
      throw new PlanframeError('SCHEMA_MISMATCH', message);
    });
    return { field: { name, type }, values };
  });
}
