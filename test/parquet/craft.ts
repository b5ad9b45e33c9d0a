import { writeFileSync } from 'node:fs';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { CompressionCodecs, ConvertedTypes, Encodings, ParquetTypes } from 'hyparquet/src/constants.js';
import { newPath } from './support.js';

/* Files put together byte by byte, for what no writer at hand produces. */

/** `{ 1: x }` is a struct whose field 1 is x. */
function thrift(struct) {
  const named = (value) =>
    Array.isArray(value)
      ? value.map(named)
      : value?.constructor === Object
        ? Object.fromEntries(Object.entries(value).map(([id, field]) => [`field_${id}`, named(field)]))
        : value;
  const writer = new ByteWriter();
  serializeTCompactProtocol(writer, named(struct));
  return Buffer.from(writer.getBytes());
}

export const bytesOf = (array) => Buffer.from(array.buffer);
export const int32s = (...values) => bytesOf(Int32Array.from(values));
export const doubles = (...values) => bytesOf(Float64Array.from(values));
export const strings = (...values) =>
  Buffer.concat(values.flatMap((value) => [int32s(Buffer.byteLength(value)), Buffer.from(value)]));
/** Levels as runs of one each. */
export const levels = (...values) =>
  Buffer.concat([int32s(2 * values.length), Buffer.from(values.flatMap((v) => [2, v]))]);

const OCCURS = ['required', 'optional', 'repeated'];

/** A leaf where `content` is a physical type, and a group where it is a list of nodes. */
export function node(occurs, name, content, converted, extra) {
  const own = { 3: OCCURS.indexOf(occurs), 4: name, 6: converted && ConvertedTypes.indexOf(converted), ...extra };
  return Array.isArray(content)
    ? [{ ...own, 5: content.length }, ...content.flat()]
    : [{ ...own, 1: ParquetTypes.indexOf(content) }];
}

export function page(count, parts, { encoding = 'PLAIN', levelEncoding = 'RLE', header } = {}) {
  const body = Buffer.concat(parts);
  const [values, level] = [encoding, levelEncoding].map((name) => Encodings.indexOf(name));
  const details = { 1: count, 2: values, 3: level, 4: level };
  return {
    count,
    bytes: Buffer.concat([thrift({ 1: 0, 2: body.length, 3: body.length, 5: details, ...header }), body]),
  };
}

export function withFooter(data, footer) {
  const path = newPath();
  writeFileSync(path, Buffer.concat([Buffer.from('PAR1'), data, footer, int32s(footer.length), Buffer.from('PAR1')]));
  return path;
}

/** A file of one row group. `chunks` has the pages of each leaf. */
export function craft(nodes, rows, chunks, { statistics, footer, codec = 'UNCOMPRESSED' } = {}) {
  let offset = 4;
  const columns = chunks.map((pages) => {
    const size = BigInt(pages.reduce((sum, { bytes }) => sum + bytes.length, 0));
    const count = BigInt(pages.reduce((sum, { count }) => sum + count, 0));
    const meta = { 4: CompressionCodecs.indexOf(codec), 5: count, 6: size, 7: size, 9: BigInt(offset), 12: statistics };
    offset += Number(size);
    return { 2: 0n, 3: meta };
  });
  const schema = [{ 4: 'schema', 5: nodes.length }, ...nodes.flat()];
  const metadata = { 1: 1, 2: schema, 3: BigInt(rows), 4: [{ 1: columns, 2: 0n, 3: BigInt(rows) }], ...footer };
  return withFooter(Buffer.concat(chunks.flat().map(({ bytes }) => bytes)), thrift(metadata));
}
