import { readFileSync } from 'node:fs';

/** What Spark 4.2.0 answered, one `[sql, answer]` a line. record.ts writes it. */
export const ANSWERS_FILE = new URL('spark-answers.jsonl', import.meta.url);

export function recordedAnswers() {
  const lines = readFileSync(ANSWERS_FILE, 'utf8').split('\n').filter(Boolean);
  return new Map<string, string | [string, string | null]>(lines.map((line) => JSON.parse(line)));
}
