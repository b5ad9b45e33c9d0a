import { DuckDBInstance } from '@duckdb/node-api';
import { THREADS } from './threads.js';

export async function openDuckDB(threads = THREADS) {
  const instance = await DuckDBInstance.create(':memory:', { threads: String(threads) });
  const connection = await instance.connect();
  return {
    run: (sql) => connection.run(sql),
    rows: async (sql) => (await connection.runAndReadAll(sql)).getRowsJS().map((row) => row.map(plain)),
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

function plain(value) {
  return typeof value === 'bigint' ? Number(value) : value;
}

export function quoted(text) {
  return `'${text.replaceAll("'", "''")}'`;
}
