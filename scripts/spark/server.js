// Starts and stops a Spark Connect server on loopback, alone or in front of a standalone cluster.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { FOLDER, JARS, install } from './install.js';

const HOST = '127.0.0.1';
const START_MS = 240_000;
const STOP_MS = 15_000;
const CONFIGURATION = fileURLToPath(new URL('.', import.meta.url));
const LOGS = join(FOLDER, 'logs');

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const isRunning = (child) => child.exitCode === null && child.signalCode === null;

/** The JVMs of one server, and the scratch folder that they run in. */
class Processes {
  children = [];
  scratch = mkdtempSync(join(tmpdir(), 'planframe-spark-'));

  constructor(home) {
    this.home = home;
  }

  /** Resolves once the log has `readyText`. A log goes to a file, since an unread pipe would stall the JVM. */
  async start(name, script, args, readyText) {
    const log = join(LOGS, `${name}.log`);
    const output = openSync(log, 'w');
    const env = {
      ...process.env,
      SPARK_HOME: this.home,
      SPARK_CONF_DIR: CONFIGURATION,
      SPARK_MASTER_OPTS: '-Dspark.master.rest.enabled=false',
      SPARK_LOCAL_IP: HOST,
      SPARK_LOCAL_DIRS: this.scratch,
    };
    const child = spawn(join(this.home, 'bin', script), args, {
      cwd: this.scratch,
      env,
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    await once(child, 'spawn');
    this.children.push(child);
    for (const deadline = Date.now() + START_MS; isRunning(child) && Date.now() < deadline; await sleep(250)) {
      if (readFileSync(log, 'utf8').includes(readyText)) return;
    }
    throw new Error(`Spark's ${name} did not start. See ${log}.`);
  }

  async stop() {
    for (const child of this.children.toReversed()) {
      if (!isRunning(child)) continue;
      const timer = setTimeout(() => child.kill('SIGKILL'), STOP_MS);
      child.kill();
      await once(child, 'exit');
      clearTimeout(timer);
    }
    rmSync(this.scratch, { recursive: true, force: true });
  }
}

/** Gives the master's address. */
async function startCluster(processes, workers) {
  const port = await freePort();
  const master = `spark://${HOST}:${port}`;
  const own = ['--host', HOST, '--webui-port', '0'];
  const masterArgs = ['org.apache.spark.deploy.master.Master', '--port', `${port}`];
  await processes.start('master', 'spark-class', [...masterArgs, ...own], 'New state: ALIVE');
  for (let worker = 1; worker <= workers; worker++) {
    const resources = ['--cores', '1', '--memory', '2g', '--work-dir', join(processes.scratch, `worker-${worker}`)];
    const args = ['org.apache.spark.deploy.worker.Worker', ...own, ...resources, master];
    await processes.start(`worker-${worker}`, 'spark-class', args, 'Successfully registered with master');
  }
  return master;
}

/** With `workers`, each is a process of one core. Without, the server runs tasks itself, on two threads. */
export async function startSpark({ port, workers = 0, settings = {}, javaOptions = '' } = {}) {
  const home = await install();
  mkdirSync(LOGS, { recursive: true });
  const processes = new Processes(home);
  let stopping;
  const stop = () => (stopping ??= processes.stop());
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop().then(() => process.exit(130)));
  port ??= await freePort();
  const all = {
    'spark.connect.grpc.binding.address': HOST,
    'spark.connect.grpc.binding.port': port,
    'spark.ui.enabled': false,
    'spark.sql.extensions': 'io.delta.sql.DeltaSparkSessionExtension',
    'spark.sql.catalog.spark_catalog': 'org.apache.spark.sql.delta.catalog.DeltaCatalog',
    'spark.driver.extraClassPath': join(JARS, '*'),
    'spark.driver.extraJavaOptions': javaOptions,
    'spark.driver.memory': '4g',
    'spark.executor.extraClassPath': join(JARS, '*'),
    'spark.executor.memory': '2g',
    // The defaults, 200, 50 and 10,000, are for far more cores. Vacuum runs that last number of tasks.
    'spark.sql.shuffle.partitions': 4,
    'spark.databricks.delta.snapshotPartitions': 1,
    'spark.sql.sources.parallelPartitionDiscovery.parallelism': 2,
    ...settings,
  };
  try {
    const master = workers > 0 ? await startCluster(processes, workers) : 'local[2]';
    const options = Object.entries(all).flatMap(([key, value]) => ['--conf', `${key}=${value}`]);
    const args = ['--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', '--master', master, ...options];
    await processes.start('server', 'spark-submit', args, 'Spark Connect server started');
  } catch (error) {
    await stop();
    throw error;
  }
  return { url: `sc://${HOST}:${port}`, home, stop };
}
