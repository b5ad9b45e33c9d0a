// Contenders that make a whole result in their own memory, and answer with its row count and the sums of some columns.

function arrowSum(vector) {
  let total = 0;
  for (const value of vector) if (value !== null) total += Number(value);
  return total;
}

/** `frame` makes the DataFrame, so that planning is timed too. */
export function planframe(frame, summed) {
  return {
    run: () => frame().toArrow(),
    answer: (table) => [table.numRows, ...summed.map((name) => arrowSum(table.getChild(name)))],
  };
}

export function duckdb(db, sql, summed) {
  const sums = summed.map((name) => `, sum("${name}")::double`).join('');
  return {
    run: () => db.run(`create temp table answer as ${sql}`),
    answer: async () => (await db.rows(`select count(*)${sums} from answer`))[0],
    after: () => db.run('drop table answer'),
  };
}

export function polars(pl, query, summed) {
  return {
    run: () => query().collectSync(),
    answer: (frame) => [frame.height, ...summed.map((name) => frame.getColumn(name).cast(pl.Float64).sum())],
  };
}

export async function loadPolars(threads) {
  process.env.POLARS_MAX_THREADS = String(threads);
  return (await import('nodejs-polars')).default;
}
