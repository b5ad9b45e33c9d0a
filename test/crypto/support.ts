import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { createSession } from '../../src/index.js';
import { runCryptoPipeline } from '../../src/pipeline/crypto/pipeline.js';
import { folderWith } from '../support/folders.js';

export function coin(id, last_updated, current_price = 1, more = {}) {
  return { id, symbol: id, name: id, current_price, market_cap: 100, total_volume: 10, last_updated, ...more };
}

export function setUp() {
  const folder = folderWith();
  // Dates must be UTC's, whatever the session's zone.
  const session = createSession({ workers: 0, warehouse: join(folder, 'warehouse'), timeZone: 'Asia/Tokyo' });
  onTestFinished(() => session.close());
  const [out, input] = [join(folder, 'out'), join(folder, 'reply.json')];
  const run = (options) => runCryptoPipeline(session, { out, ...options });
  const ingest = (reply, options = {}) => {
    writeFileSync(input, JSON.stringify(reply));
    return run({ input, ...options });
  };
  const rows = async (layer) => {
    const table = await session.read.delta(join(out, layer));
    return table.orderBy(table.columns).collect();
  };
  return { session, folder, out, input, run, ingest, rows };
}
