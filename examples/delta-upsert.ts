// Upserts into a Delta table, then reads the version from before.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createSession } from 'planframe';

const session = createSession();
const path = await mkdtemp(join(tmpdir(), 'planframe-example-'));

const prices = session.fromRows([
  { product: 'coffee', price: 4.5 },
  { product: 'tea', price: 2.5 },
]);
const { version } = await prices.write.delta(path);

const changes = session.fromRows([
  { product: 'tea', price: 2.75 },
  { product: 'cocoa', price: 3.25 },
]);
const table = await session.deltaTable(path);
const merged = await table.merge(changes, 'product').whenMatchedUpdateAll().whenNotMatchedInsertAll().execute();
console.log(`Updated ${merged.rowsUpdated}, inserted ${merged.rowsInserted}`);
for (const commit of await table.history()) console.log(`Version ${commit.version}: ${commit.operation}`);

const [now, before] = [await table.toDF(), await session.read.delta(path, { version })];
await now.join(before.withColumnRenamed('price', 'was'), 'product', 'left').orderBy('product').show();
await rm(path, { recursive: true });
