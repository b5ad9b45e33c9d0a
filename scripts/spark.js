// Runs a Spark Connect server on loopback until Ctrl-C: node scripts/spark.js [--port 15002] [--workers 2]
import { parseArgs } from 'node:util';
import { startSpark } from './spark/server.js';

try {
  const options = { port: { type: 'string', default: '15002' }, workers: { type: 'string', default: '0' } };
  const { port, workers } = parseArgs({ options }).values;
  if (!/^\d+$/.test(port) || !/^\d+$/.test(workers)) throw new Error('--port and --workers take whole numbers.');
  const { url } = await startSpark({ port: Number(port), workers: Number(workers) });
  console.log(`Spark is ready at ${url}. Stop it with Ctrl-C, or with: kill ${process.pid}`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
