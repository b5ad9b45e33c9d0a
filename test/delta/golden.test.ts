import { DuckDBInstance } from '@duckdb/node-api';
import { cpSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { col } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import { expectRows, newPath, session, sorted } from './support.js';

const golden = fileURLToPath(new URL('../../../shared/data/delta', import.meta.url));
const present = existsSync(golden);
if (!present) console.warn(`Skipping Delta's golden tables: ${golden} is absent.`);
const names = present ? readdirSync(golden).filter((name) => existsSync(join(golden, name, 'expected'))) : [];

function copyOf(name) {
  const path = newPath();
  cpSync(join(golden, name, 'delta'), path, { recursive: true });
  return path;
}

const rowsOf = async (path, options?) => (await session.read.delta(path, options)).collect({ bigint: true });

describe.skipIf(!present)("Delta's golden tables", () => {
  test.each(names)('%s gives its rows, and so does its copy in Parquet', async (name) => {
    let table = await session.read.delta(join(golden, name, 'delta'));
    if (name === 'data-reader-partition-values') {
      // The expected file was written in another time zone.
      const times = await table.select('as_timestamp').distinct().orderBy('as_timestamp').collect();
      expect(times).toEqual([{ as_timestamp: null }, { as_timestamp: new Date('2021-09-08T11:11:11Z') }]);
      table = table.drop('as_timestamp');
    }
    const copy = newPath();
    await table.write.parquet(copy);
    const connection = await (await DuckDBInstance.create()).connect();
    const columns = table.columns.map((column) => `"${column}"::varchar`).join();
    const read = async (folder) =>
      sorted((await connection.runAndReadAll(`select ${columns} from read_parquet('${folder}/*.parquet')`)).getRows());
    // DuckDB prints a timestamp with its zone, unless the file holds it as INT96.
    const plain = (rows) => JSON.stringify(rows).replaceAll(/(:\d\d(?:\.\d+)?)\+00/g, '$1');
    await connection.run("set timezone = 'UTC'");
    expect(plain(await read(copy))).toEqual(plain(await read(join(golden, name, 'expected'))));
    connection.closeSync();
  });

  test.each([
    ['deltalog-invalid-protocol-version', 'UNSUPPORTED_FEATURE', /reader version 99/],
    ['deltalog-state-reconstruction-from-checkpoint-missing-metadata', 'INVALID_TABLE', /no metadata/],
    ['deltalog-state-reconstruction-from-checkpoint-missing-protocol', 'INVALID_TABLE', /no protocol/],
    ['deltalog-state-reconstruction-without-metadata', 'INVALID_TABLE', /no metadata/],
    ['deltalog-state-reconstruction-without-protocol', 'INVALID_TABLE', /no protocol/],
    ['no-delta-log-folder', 'INVALID_TABLE', /no _delta_log/],
    ['versions-not-contiguous', 'INVALID_TABLE', /version 1 is missing/],
  ])('%s is refused', (name, code, cause) =>
    expectRefusal(session.read.delta(join(golden, name, 'delta')), code, cause),
  );

  test.each([
    ['basic-with-inserts-deletes-checkpoint', 10],
    ['multi-part-checkpoint', 1],
    ['v2-checkpoint-parquet', 2],
    ['dv-partitioned-with-checkpoint', 10],
  ])('%s reads from its checkpoint alone', async (name, version) => {
    const path = copyOf(name);
    for (let old = 0; old <= version; old++) rmSync(join(path, '_delta_log', `${String(old).padStart(20, '0')}.json`));
    expect(sorted(await rowsOf(path))).toEqual(sorted(await rowsOf(join(golden, name, 'delta'))));
    await expectRefusal(session.read.delta(path, { version: 0 }), 'VERSION_NOT_FOUND', /no longer/);
  });

  test.each(names)('%s keeps its rows through appends, optimize, a checkpoint, restore and vacuum', async (name) => {
    const path = copyOf(name);
    const original = await session.read.delta(path);
    const before = await rowsOf(path);
    const table = await session.deltaTable(path);
    const [{ version }] = await table.history(1);
    await original.write.delta(path, { mode: 'append' });
    await table.optimize();
    for (let filler = 0; filler < 10; filler++) await original.limit(0).write.delta(path, { mode: 'append' });
    expect(sorted(await rowsOf(path))).toEqual(sorted([...before, ...before]));
    await table.restore({ version });
    await table.vacuum({ retainHours: 0, force: true });
    expect(sorted(await rowsOf(path))).toEqual(sorted(before));
  });

  test('a delete leaves out the rows that a deletion vector already hides', async () => {
    const path = copyOf('log-replay-dv-key-cases');
    const before = await (await session.read.delta(path)).collect();
    expect(await (await session.deltaTable(path)).delete(col('id').lt(10))).toMatchObject({
      rowsDeleted: before.filter((row) => row.id < 10).length,
    });
    await expectRows(
      path,
      before.filter((row) => row.id >= 10),
    );
  });

  test('a damaged deletion vector is refused', async () => {
    const path = copyOf('log-replay-dv-key-cases');
    for (const name of readdirSync(path).filter((file) => file.endsWith('.bin'))) {
      const bytes = readFileSync(join(path, name));
      bytes[bytes.length - 5] ^= 1;
      rmSync(join(path, name));
      writeFileSync(join(path, name), bytes);
    }
    await expectRefusal(rowsOf(path), 'MALFORMED_FILE', /deletion_vector_.*checksum/);
  });
});
