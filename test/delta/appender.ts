// Appends batches to a catalog table until it is killed, and prints each batch once it is acknowledged.
import { writeSync } from 'node:fs';
import { createSession } from '../../src/index.js';

const [warehouse, name, writer] = process.argv.slice(2);
const session = createSession({ workers: 0, warehouse });
for (let count = 0; ; count++) {
  const batch = `${writer}-${count}`;
  const rows = [0, 1, 2].map((part) => ({ batch, part }));
  const { version } = await session.fromRows(rows).write.saveAsTable(name, { mode: 'append', partitionBy: 'part' });
  writeSync(1, `${batch} ${version}\n`);
}
