import { existsSync, readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { duckRows, read, typesOf, write } from './support.js';

const folder = fileURLToPath(new URL('../../../shared/data/parquet/', import.meta.url));
const present = existsSync(folder);
const names = present ? readdirSync(folder).filter((name) => name.endsWith('.parquet')) : [];

const lz4Rows = () => duckRows(`from '${folder}lz4_raw_compressed.parquet'`);

/** Files that DuckDB refuses or misreads. */
const REFERENCES = {
  'int96_from_spark.parquet': () =>
    [1704141296123456, 1704070800000000, 253402225200000000n, 1735599600000000, null, 9089380393200000000n].map((v) => [
      v,
    ]),
  'hadoop_lz4_compressed.parquet': lz4Rows,
  'non_hadoop_lz4_compressed.parquet': lz4Rows,
  'map_no_value.parquet': () =>
    [
      [1, 2, 3],
      [4, 5, 6],
      [7, 8, 9],
    ].map((keys) => [keys.map((key) => [key, null]), keys, keys]),
};

async function reference(name, schema) {
  if (name in REFERENCES) return REFERENCES[name]();
  const csv = folder + name.replace('.parquet', '_expect.csv');
  if (!existsSync(csv)) return duckRows(`from '${folder}${name}'`);
  const types = Object.values(typesOf(schema)).map((type) => (type === 'string' ? "'varchar'" : "'bigint'"));
  return duckRows(`from read_csv('${csv}', header = true, allow_quoted_nulls = false, types = [${types}])`);
}

describe("the Parquet project's test files", () => {
  if (!present) it.skip('are skipped: ../shared/data is absent');

  it.each(names)('%s gives its reference rows, and can be written out again', async (name) => {
    const { schema, rows } = await read(folder + name);
    const expected = await reference(name, schema);
    expect(rows).toEqual(expected);
    expect((await read(folder + name, { batchRows: 3 })).rows).toEqual(expected);

    const { path } = await write(schema, rows);
    expect(await read(path)).toMatchObject({ schema, rows });
    expect(await duckRows(`from '${path}'`)).toEqual(expected);
  });
});
