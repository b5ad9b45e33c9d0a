// Installs Spark and Delta into .spark, once.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const SPARK_VERSION = '4.2.0';
const DELTA_VERSION = '4.4.1';
const DELTA_JARS = [
  'delta-spark_4.2_2.13',
  'delta-storage',
  'delta-kernel-api',
  'delta-kernel-defaults',
  'delta-kernel-unitycatalog',
];
const MAVEN_CENTRAL = 'https://repo.maven.apache.org/maven2';

export const FOLDER = fileURLToPath(new URL('../../.spark', import.meta.url));
export const JARS = join(FOLDER, 'jars');
const venv = join(FOLDER, 'venv');
const python = join(venv, 'bin', 'python');

function succeeds(command, args, stdio = ['ignore', 2, 2]) {
  return spawnSync(command, args, { cwd: FOLDER, stdio }).status === 0;
}

function checkJava() {
  const { JAVA_HOME } = process.env;
  const { stderr } = spawnSync(JAVA_HOME ? join(JAVA_HOME, 'bin', 'java') : 'java', ['-version'], { encoding: 'utf8' });
  const version = /version "(?:1\.)?(\d+)/.exec(stderr ?? '')?.[1];
  if (Number(version) >= 17) return;
  const found = version ? `this is Java ${version}` : `there is none ${JAVA_HOME ? 'in JAVA_HOME' : 'on the PATH'}`;
  throw new Error(`Spark needs Java 17 or later, and ${found}. Install it, or set JAVA_HOME.`);
}

function findSpark() {
  const code = `import importlib.metadata as m; d = m.distribution('pyspark')
if d.version == '${SPARK_VERSION}': print(d.locate_file('pyspark'))`;
  return spawnSync(python, ['-c', code], { encoding: 'utf8' }).stdout?.trim();
}

function installSpark() {
  const system = ['python3', 'python'].find((name) =>
    succeeds(name, ['-c', 'import sys; assert sys.version_info >= (3, 10)'], 'ignore'),
  );
  if (!system) throw new Error('Installing Spark needs Python 3.10 or later, and there is none on the PATH.');
  console.error(`Installing Spark ${SPARK_VERSION} into .spark…`);
  if (!succeeds(system, ['-m', 'venv', '--clear', venv])) {
    throw new Error('Python could not make .spark/venv. On Debian, install python3-venv.');
  }
  if (!succeeds(python, ['-m', 'pip', 'install', '--quiet', '--no-compile', `pyspark==${SPARK_VERSION}`])) {
    throw new Error(`pip could not install pyspark ${SPARK_VERSION}.`);
  }
  return findSpark();
}

async function installJar(name) {
  const file = `${name}-${DELTA_VERSION}.jar`;
  const path = join(JARS, file);
  if (existsSync(path)) return;
  console.error(`Installing ${file}…`);
  // Maven knows the machine's mirrors and proxies, so it comes first.
  if (succeeds('mvn', ['--version'], 'ignore')) {
    const options = [`-Dartifact=io.delta:${name}:${DELTA_VERSION}`, `-DoutputDirectory=${JARS}`];
    if (succeeds('mvn', ['--quiet', '--batch-mode', 'dependency:copy', ...options])) return;
    throw new Error(`Maven could not fetch ${file}.`);
  }
  const url = `${MAVEN_CENTRAL}/io/delta/${name}/${DELTA_VERSION}/${file}`;
  const response = await fetch(url).catch(() => undefined);
  if (!response?.ok) throw new Error(`Could not fetch ${url}. Install Maven, or put that file in ${JARS}.`);
  writeFileSync(`${path}.part`, Buffer.from(await response.arrayBuffer()));
  renameSync(`${path}.part`, path);
}

/** Gives Spark's home folder. */
export async function install() {
  if (process.platform === 'win32') throw new Error('These scripts need Linux or macOS. On Windows, use WSL.');
  checkJava();
  mkdirSync(JARS, { recursive: true });
  const home = findSpark() || installSpark();
  for (const name of DELTA_JARS) await installJar(name);
  return home;
}
