// Run by itself, this is the DuckDB side of the whole-process benchmark: node baseline.js INPUT OUTPUT
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { openDuckDB, quoted } from './duckdb.js';

const STATEMENTS = readFileSync(new URL('baseline.sql', import.meta.url), 'utf8')
  .replaceAll(/^--.*$/gm, '')
  .split(';')
  .filter((statement) => statement.trim() !== '');

/** Gives the rows of stages 1, 4 and 7. */
export async function runBaseline(db, input, output) {
  const results = [];
  for (const statement of STATEMENTS) {
    results.push(
      await db.rows(statement.replaceAll("'INPUT'", () => quoted(input)).replaceAll("'OUTPUT'", () => quoted(output))),
    );
  }
  return { validation: results[0], pairs: results[3], summary: results[5] };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log(JSON.stringify(await runBaseline(await openDuckDB(), process.argv[2], process.argv[3])));
}
