// Runs test/spark against a server that it installs, starts and stops, or against the one in PLANFRAME_TEST_REMOTE.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { install } from './spark/install.js';
import { startSpark } from './spark/server.js';

const root = fileURLToPath(new URL('..', import.meta.url));

/** The tests are many tiny queries, for which compiling costs more than it saves. */
const FOR_TINY_QUERIES = {
  javaOptions: '-XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=512m -XX:+UseParallelGC',
  settings: {
    'spark.sql.codegen.wholeStage': false,
    'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
    'spark.connect.progress.reportInterval': '200ms',
  },
};

let server;
try {
  const url = process.env.PLANFRAME_TEST_REMOTE;
  server = url ? { url, home: await install() } : await startSpark(FOR_TINY_QUERIES);
  const args = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/spark/vitest.config.js'];
  const env = { ...process.env, PLANFRAME_TEST_REMOTE: server.url, SPARK_HOME: server.home };
  const vitest = spawn(process.execPath, [...args, ...process.argv.slice(2)], { cwd: root, env, stdio: 'inherit' });
  const [status] = await once(vitest, 'exit');
  process.exitCode = status ?? 1;
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await server?.stop?.();
}
