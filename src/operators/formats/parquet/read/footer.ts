import { closeSync, openSync, statSync } from 'node:fs';
import { PlanframeError } from '../../../../planner/errors.js';
import { damaged, failure, unsupported } from '../../binary/failure.js';
import { FOOTER_BYTES, checkLimit } from '../../binary/limits.js';
import { readFully } from '../../binary/read-fully.js';
import { parseSchema, type FileSchema, type Leaf } from './schema.js';
import { ThriftReader, countAt, numberAt, structAt, structsAt, textAt, type Struct } from './thrift.js';

/** Where one column of one row group lies. */
export interface Chunk {
  readonly codec: number;
  readonly start: number;
  readonly end: number;
  /** Values, counting nulls and empty lists. */
  readonly values: number;
  readonly uncompressedBytes: number;
}

export interface RowGroup {
  readonly rows: number;
  readonly chunks: readonly Chunk[];
  readonly statistics: readonly (Struct | undefined)[];
}

export interface Footer extends FileSchema {
  readonly rows: number;
  readonly groups: readonly RowGroup[];
  /** For each leaf, the ColumnOrder that its bounds follow. Old files have none. */
  readonly orders: readonly Struct[];
  readonly createdBy: string;
}

const MAGIC_BYTES = 4;
const TAIL_BYTES = 8;
const SCHEMA_FIELD = 2;
/** Until 1.2.9, parquet-mr left a dictionary page's header out of its chunk's size. */
const UNDERSTATES_CHUNKS = /^parquet-mr($| version 1\.[012]\.)/;
const DICTIONARY_HEADER_BYTES = 100;
/** Footers as stored. Parsed, they take about ten times as much. */
const CACHE_BYTES = 4 * 2 ** 20;

const cache = new Map<string, { version: string; bytes: number; footer: Footer }>();
let cachedBytes = 0;
let latest: { start: Buffer; schema: FileSchema } | undefined;

function readFooterBytes(path: string, size: number): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const tail = Buffer.alloc(TAIL_BYTES);
    if (size >= MAGIC_BYTES + TAIL_BYTES) readFully(descriptor, tail, size - TAIL_BYTES);
    const magic = tail.toString('latin1', 4);
    if (magic === 'PARE') throw unsupported('encryption');
    if (magic !== 'PAR1') {
      const cause = size === 0 ? 'it is empty' : 'it does not end in PAR1, so it is cut off or is not Parquet';
      throw new PlanframeError('MALFORMED_FILE', cause);
    }
    const length = tail.readUInt32LE(0);
    if (length > size - MAGIC_BYTES - TAIL_BYTES) throw damaged('its footer claims to be longer than the file');
    checkLimit(length, FOOTER_BYTES);
    const bytes = new Uint8Array(length);
    readFully(descriptor, bytes, size - TAIL_BYTES - length);
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}

function parseChunk(column: Struct, leaf: Leaf, rows: number, dataEnd: number, padding: number): Chunk {
  if (textAt(column, 1)) throw unsupported('a column kept in another file');
  if (column[8] !== undefined) throw unsupported('encryption');
  const meta = structAt(column, 3);
  const values = countAt(meta, 5, "a column's value count");
  if (leaf.maxRepetition === 0 ? values !== rows : values < rows) {
    throw damaged(`column '${leaf.path}' has ${values} values in a row group of ${rows} rows`);
  }
  // Some writers give 0 for a page that they did not write.
  const data = countAt(meta, 9, "a column's offset");
  const dictionary = numberAt(meta, 11) ?? 0;
  const start = dictionary >= MAGIC_BYTES && (dictionary < data || data === 0) ? dictionary : data;
  const end = start + countAt(meta, 7, "a column's size");
  if (end > dataEnd) throw damaged(`column '${leaf.path}' lies outside the file`);
  const uncompressedBytes = countAt(meta, 6, "a column's size");
  return {
    codec: countAt(meta, 4, "a column's codec"),
    start,
    end: Math.min(end + padding, dataEnd),
    values,
    uncompressedBytes,
  };
}

/** A footer starts with its schema. A table's files mostly have the same one, and then share one parsed copy. */
function readSchema(reader: ThriftReader, bytes: Uint8Array): FileSchema {
  if (latest?.start.equals(bytes.subarray(0, latest.start.length))) reader.at = latest.start.length;
  else {
    const schema = parseSchema(structsAt(reader.fields(0, SCHEMA_FIELD), SCHEMA_FIELD));
    latest = { start: Buffer.from(bytes.subarray(0, reader.at)), schema };
  }
  return latest.schema;
}

function parseFooter(bytes: Uint8Array, dataEnd: number): Footer {
  const reader = new ThriftReader(bytes);
  const { members, leaves } = readSchema(reader, bytes);
  const metadata = reader.fields(SCHEMA_FIELD, undefined);
  if (metadata[4] === undefined) throw damaged('its footer has no list of row groups');
  const createdBy = textAt(metadata, 6) ?? '';
  const padding = UNDERSTATES_CHUNKS.test(createdBy) ? DICTIONARY_HEADER_BYTES : 0;
  const groups: RowGroup[] = [];
  for (const group of structsAt(metadata, 4)) {
    const rows = countAt(group, 3, "a row group's size");
    if (rows === 0) continue;
    const columns = structsAt(group, 1);
    if (columns.length !== leaves.length) throw damaged("a row group's columns are not those of the schema");
    const chunks = columns.map((column, index) => parseChunk(column, leaves[index], rows, dataEnd, padding));
    groups.push({ rows, chunks, statistics: columns.map((column) => structAt(structAt(column, 3), 12)) });
  }
  // Some writers leave the file's own count at 0.
  const rows = groups.reduce((sum, group) => sum + group.rows, 0);
  const declared = countAt(metadata, 3, 'its row count');
  if (declared > rows) throw damaged(`its row groups hold ${rows} of its ${declared} rows`);
  return { members, leaves, rows, groups, orders: structsAt(metadata, 7), createdBy };
}

function forget(path: string): void {
  cachedBytes -= cache.get(path)?.bytes ?? 0;
  cache.delete(path);
}

/** The file's footer, parsed again only when the file has changed. */
export function footerOf(path: string): Footer {
  try {
    const { size, mtimeMs, ctimeMs, ino } = statSync(path);
    const version = `${size} ${mtimeMs} ${ctimeMs} ${ino}`;
    const known = cache.get(path);
    if (known?.version === version) return known.footer;

    const bytes = readFooterBytes(path, size);
    const footer = parseFooter(bytes, size - TAIL_BYTES - bytes.length);
    forget(path);
    for (const oldest of cache.keys()) {
      if (cachedBytes + bytes.length <= CACHE_BYTES) break;
      forget(oldest);
    }
    cache.set(path, { version, bytes: bytes.length, footer });
    cachedBytes += bytes.length;
    return footer;
  } catch (error) {
    throw failure('Parquet', 'read', path, error);
  }
}
