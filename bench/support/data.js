// The benchmark's tables. DuckDB writes each once, with its defaults, from hashes of the row number.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openDuckDB, quoted } from './duckdb.js';

export const DATA = fileURLToPath(new URL('../data', import.meta.url));

const ROWS = 10_000_000;

/** The path of the file `name`, which holds the rows of `sql`. */
export async function written(name, sql) {
  const path = join(DATA, name);
  if (existsSync(path)) return path;
  mkdirSync(DATA, { recursive: true });
  const draft = join(DATA, `draft-${name}`);
  const db = await openDuckDB();
  await db.run(`create macro pick(i, salt, n) as (1 + hash(hash(i) + salt) % n)::integer`);
  await db.run(`copy (${await (typeof sql === 'function' ? sql() : sql)}) to ${quoted(draft)}`);
  db.close();
  renameSync(draft, path);
  return path;
}

const GROUP_COLUMNS = `
  printf('id%03d', pick(i, 1, 100)) id1, printf('id%03d', pick(i, 2, 100)) id2, printf('id%010d', pick(i, 3, 100000)) id3,
  pick(i, 4, 100) id4, pick(i, 5, 100) id5, pick(i, 6, 100000) id6,
  pick(i, 7, 5) v1, pick(i, 8, 15) v2, pick(i, 9, 100000000) / 1e6 v3`;

export function groupTable() {
  return written('groups.parquet', `select ${GROUP_COLUMNS} from range(${ROWS}) t(i)`);
}

/** A table to join on the keys up to `level`, of which the last is unique. Nine in ten of the left table's keys are in it. */
function joinedTable(name, level) {
  const sizes = [10, 10_000, ROWS].slice(0, level);
  // Multiplying by a prime permutes the keys.
  const keys = sizes.map(
    (size, index) =>
      `(${index === level - 1 ? `1 + i * 7919 % ${size}` : `pick(i, ${20 + index}, ${size})`} + ${size / 10})::integer id${index + 1}`,
  );
  const texts = sizes.map((_, index) => `'id' || id${index + 1} id${index + 4}`);
  return written(
    `join-${name}.parquet`,
    `select ${[...keys, ...texts]}, pick(i, 29, 100000000) / 1e6 v2 from range(${sizes.at(-1)}) t(i)`,
  );
}

export async function joinTables() {
  const x = await written(
    'join-x.parquet',
    `select pick(i, 11, 10) id1, pick(i, 12, 10000) id2, (1 + i * 1000003 % ${ROWS})::integer id3,
      'id' || id1 id4, 'id' || id2 id5, 'id' || id3 id6, pick(i, 13, 100000000) / 1e6 v1 from range(${ROWS}) t(i)`,
  );
  return {
    x,
    small: await joinedTable('small', 1),
    medium: await joinedTable('medium', 2),
    big: await joinedTable('big', 3),
  };
}

/** A shop: 4 million order lines, a million orders and 100,000 customers. */
export async function shopTables() {
  return {
    lines: await written(
      'lines.parquet',
      `select i // 4 + 1 order_id, pick(i, 31, 200000) product_id, pick(i, 32, 50) quantity, pick(i, 33, 1000000) / 100 price,
        (pick(i, 34, 11) - 1) / 100 discount, date '2020-01-01' + pick(i, 35, 1800) shipped,
        ['air', 'rail', 'road', 'sea', 'post'][pick(i, 36, 5)] carrier, 'note ' || md5(i::varchar)[:12] note from range(4000000) t(i)`,
    ),
    orders: await written(
      'orders.parquet',
      `select i + 1 order_id, pick(i, 41, 100000)::bigint customer_id, date '2020-01-01' + pick(i, 42, 1800) ordered,
        ['new', 'paid', 'sent', 'returned'][pick(i, 43, 4)] status from range(1000000) t(i)`,
    ),
    customers: await written(
      'customers.parquet',
      `select i + 1 customer_id, 'Customer ' || i customer, 'Country ' || pick(i, 51, 25) country,
        ['home', 'trade', 'public'][pick(i, 52, 3)] segment from range(100000) t(i)`,
    ),
  };
}
