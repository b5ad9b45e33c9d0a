import { createSession } from '../../dist/index.js';
import { ask, loadTable } from '../support/three-way.js';
import { THREADS } from '../support/threads.js';
import { joinTables } from '../support/data.js';
import { openDuckDB, quoted } from '../support/duckdb.js';

/** db-benchmark's five join questions: a label, the right table, the key and the type. */
const QUESTIONS = [
  ['10 rows, on an integer', 'small', 'id1', 'inner'],
  ['10,000 rows, on an integer', 'medium', 'id2', 'inner'],
  ['10,000 rows, outer', 'medium', 'id2', 'left'],
  ['10,000 rows, on a string', 'medium', 'id5', 'inner'],
  ['10 million rows, on an integer', 'big', 'id3', 'inner'],
];
const SUMMED = ['v1', 'v2'];
const FEW_VALUED = ['id4', 'id5'];

/** Gives each question's ratio. */
export async function joins(pl, wanted) {
  const paths = await joinTables();
  const session = createSession({ workers: THREADS });
  const db = await openDuckDB();
  for (const key of FEW_VALUED) {
    await db.run(
      `create type ${key}_values as enum (select ${key} from ${quoted(paths.x)} union select ${key} from ${quoted(paths.big)})`,
    );
  }
  const [ours, theirs] = [{}, {}];
  for (const [name, path] of Object.entries(paths)) {
    ({ ours: ours[name], theirs: theirs[name] } = await loadTable({ session, db, pl }, name, path, FEW_VALUED));
  }
  const ratios = [];
  for (const [index, [name, table, key, type]] of QUESTIONS.entries()) {
    const label = `join ${index + 1}: ${name}`;
    if (!wanted(label)) continue;
    const clashing = ours[table].columns.filter((column) => column !== key && column !== 'v2');
    const frame = () =>
      ours.x.join(
        clashing.reduce((right, column) => right.withColumnRenamed(column, `${column}_right`), ours[table]),
        key,
        type,
      );
    const sql = `select x.*, ${clashing.map((column) => `y.${column} ${column}_right`)}, v2 from x ${type} join "${table}" y using (${key})`;
    const query = () => theirs.x.join(theirs[table], { on: key, how: type });
    ratios.push(await ask({ db, pl }, label, { summed: SUMMED, frame, sql, query }));
  }
  db.close();
  await session.close();
  return ratios;
}
