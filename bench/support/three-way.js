// What db-benchmark's group-by and join questions share: one table, and one question, in all three engines.
import { duckdb, planframe, polars } from './contenders.js';
import { contest, report } from './contest.js';
import { quoted } from './duckdb.js';

const WORST_RATIO = 2.5;

/** Loads a file into each engine's memory. The peers get those of `texts` that it has as Categorical, and as the ENUM `KEY_values`. */
export async function loadTable({ session, db, pl }, name, path, texts) {
  const ours = (await session.read.parquet(path)).cache();
  await ours.count();
  const keys = texts.filter((key) => ours.columns.includes(key));
  await db.run(
    `create table "${name}" as select * replace (${keys.map((key) => `${key}::${key}_values as ${key}`)}) from ${quoted(path)}`,
  );
  const theirs = pl
    .readParquet(path)
    .withColumns(...keys.map((key) => pl.col(key).cast(pl.Categorical)))
    .lazy();
  return { ours, theirs };
}

/** Prints a question's times, and gives its ratio. */
export async function ask({ db, pl }, label, { summed, frame, sql, query }) {
  const contenders = {
    planframe: planframe(frame, summed),
    DuckDB: duckdb(db, sql, summed),
    Polars: polars(pl, query, summed),
  };
  return report(label, await contest(label, contenders), WORST_RATIO);
}
