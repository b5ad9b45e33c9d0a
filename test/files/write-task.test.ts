import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { batchesFromRows } from '../../src/engine/convert/rows.js';
import { heap } from '../../src/operators/memory/allocator.js';
import { flatten } from '../../src/operators/vectors/flatten.js';
import { sliceBatch } from '../../src/operators/vectors/slice.js';
import { denseBatch } from '../../src/operators/vectors/vector.js';
import { removeJobFiles, writeBatches } from '../../src/operators/write.js';
import { contentsOf, folderWith } from '../support/folders.js';
import { inTask, scanArrow } from './tasks.js';

async function write(rows, jobOptions, overrides = {}) {
  const { schema, batches } = batchesFromRows(rows, undefined, 'UTC');
  const job = {
    format: 'arrow',
    options: {},
    directory: folderWith(),
    jobId: 'job',
    schema,
    partitionBy: [],
    ...jobOptions,
  };
  async function* input() {
    for (const batch of batches) {
      for (let start = 0; start < batch.length; start += 500) {
        yield sliceBatch(batch, start, Math.min(batch.length, start + 500), heap);
      }
    }
  }
  return { job, files: await inTask((context) => writeBatches(job, input(), context), overrides) };
}

test('a task that spills still writes one file a partition, with its rows in order', async () => {
  const rows = Array.from({ length: 6000 }, (_, n) => ({ n, text: `${n}`.padEnd(1000), k: (n * 7) % 150 }));
  const open = new Set();
  let spills = 0;
  const spillFile = () => {
    const kept = [];
    spills++;
    open.add(kept);
    return {
      write: (batch) =>
        kept.push(
          denseBatch(
            batch.length,
            batch.columns.map((column) => flatten(column, heap)),
          ),
        ),
      read: () => kept,
      remove: () => open.delete(kept),
    };
  };
  const { job, files } = await write(rows, { partitionBy: [2] }, { batchRows: 16, mustSpill: () => true, spillFile });
  expect([spills > 1, open.size, files.length]).toEqual([true, 0, 150]);
  for (const file of files)
    expect(file).toMatchObject({ rows: 40, path: expect.stringContaining(`k=${file.partitionValues}/`) });
  const expected = rows.toSorted((a, b) => (`${a.k}/` < `${b.k}/` ? -1 : Number(a.k !== b.k)));
  expect((await scanArrow(job.directory)).rows.join('\n')).toBe(expected.map(Object.values).join('\n'));
});

test('files end at the most rows allowed, and their names sort in the order of their rows', async () => {
  const rows = Array.from({ length: 1150 }, (_, n) => ({ n }));
  const { job, files } = await write(rows, { maxRowsPerFile: 100 });
  expect(files.map((file) => file.rows)).toEqual([...Array(11).fill(100), 50]);
  expect((await scanArrow(job.directory)).rows).toEqual(rows.map(Object.values));
});

test("removeJobFiles deletes the job's files and no others", async () => {
  const { job } = await write([{ n: 1, k: 'a' }], { partitionBy: [1] });
  writeFileSync(join(job.directory, 'k=a/part-00000-other-00000.arrow'), 'kept');
  removeJobFiles(job);
  expect(contentsOf(job.directory)).toEqual({ 'k=a': null, 'k=a/part-00000-other-00000.arrow': 'kept' });
});
