import { PlanframeError } from '../../planner/errors.js';
import type { Field } from '../../planner/types.js';
import { formatValue } from '../../planner/value-text.js';
import type { Value } from '../../planner/values.js';

/** Hive's name for the folder of rows whose value is null or empty. */
const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';
const MOST_NAME_BYTES = 255;

/** What Hive escapes, and what Windows forbids in a name. */
// eslint-disable-next-line no-control-regex
const UNSAFE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]/g;

function percentCode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function unescapeName(text: string): string {
  return text.replace(/(%[0-9a-f]{2})+/gi, (codes) => {
    try {
      return decodeURIComponent(codes);
    } catch {
      return codes;
    }
  });
}

function folderName({ name, type }: Field, value: Value, timeZone: string): string {
  const text = value === null ? '' : formatValue(value, type, timeZone);
  // A leading dot would hide the folder from readers.
  const key = name.replace(UNSAFE, percentCode).replace(/^\./, percentCode);
  const escaped = text === NO_VALUE ? text.replace('_', percentCode) : text.replace(UNSAFE, percentCode);
  const folder = `${key}=${escaped || NO_VALUE}`;
  const bytes = Buffer.byteLength(folder);
  if (bytes <= MOST_NAME_BYTES) return folder;
  const message = `The value ${JSON.stringify(`${text.slice(0, 40)}…`)} of partition column '${name}' needs a folder name of ${bytes} bytes, and file systems allow ${MOST_NAME_BYTES}. Partition by a column with shorter values.`;
  throw new PlanframeError('LIMIT_EXCEEDED', message);
}

/** The `key=value` folders for one partition, joined by slashes. No name or value can lead outside them. */
export function partitionPath(fields: readonly Field[], values: readonly Value[], timeZone: string): string {
  return fields.map((field, index) => folderName(field, values[index], timeZone)).join('/');
}

/** Reads one `key=value` folder name. Gives undefined for any other name. */
export function parsePartitionFolder(folder: string): { key: string; text: string | null } | undefined {
  const equals = folder.indexOf('=');
  if (equals < 1) return undefined;
  const text = folder.slice(equals + 1);
  return { key: unescapeName(folder.slice(0, equals)), text: text === NO_VALUE || !text ? null : unescapeName(text) };
}
