// Asks real Spark about each case that spark-answers.jsonl lacks, and rewrites that file. It needs Java and pyspark:
//   PYSPARK_PYTHON=.venv/bin/python npx tsx test/functions/record.ts
// It also runs each new case in the resolved form that the Spark back end sends, and prints those that answer otherwise.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { ANSWERS_FILE, recordedAnswers } from './answers.js';
import { CASES } from './cases/index.js';
import { ZONE, answerOf, resolve, sqlOf } from './terms.js';

const answers = recordedAnswers();
const terms = Object.values(CASES).flat();
const fresh = terms.filter((term) => !answers.has(sqlOf(term)));
const fails = (term) => typeof answerOf(term) === 'string';
const forms = fresh.filter((term) => !fails(term)).map((term) => [sqlOf(term), sqlOf(resolve(term))]);
const questions = new Map([
  ...fresh.map((term) => [sqlOf(term), fails(term)]),
  ...forms.map(([, form]) => [form, false]),
]);

const output = execFileSync(
  process.env.PYSPARK_PYTHON ?? 'python3',
  [fileURLToPath(new URL('ask-spark.py', import.meta.url))],
  {
    input: JSON.stringify([ZONE, [...questions]]),
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1' },
    cwd: tmpdir(),
    maxBuffer: 1 << 28,
  },
);
for (const [sql, answer] of Object.entries(JSON.parse(String(output)))) answers.set(sql, answer);

const lines = new Set(terms.map(sqlOf).map((sql) => `${JSON.stringify([sql, answers.get(sql)])}\n`));
writeFileSync(ANSWERS_FILE, [...lines].join(''));

for (const [sql, form] of forms) {
  const [asWritten, asSent] = [sql, form].map((question) => JSON.stringify(answers.get(question)));
  if (asWritten !== asSent) console.log(`${sql} gives ${asWritten}, but ${form} gives ${asSent}`);
}
