// npm run bench -- [PART…] [--only PATTERN]
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const USUAL = ['pipeline', 'db-benchmark', 'parquet-queries', 'operators', 'workers', 'udfs', 'delta'];
/** These take many minutes and gigabytes of disk, so they run only when named. */
const LONG = ['scale', 'memory'];

const { values, positionals } = parseArgs({
  options: { only: { type: 'string', default: '' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => ![...USUAL, ...LONG].includes(name));
if (unknown) {
  console.error(`There is no part '${unknown}'. Choose from ${[...USUAL, ...LONG].join(', ')}.`);
  process.exit(2);
}

if (positionals.length === 1) {
  console.log(`\n${positionals[0]}`);
  const { default: part } = await import(`./parts/${positionals[0]}.js`);
  await part((label) => new RegExp(values.only).test(label));
} else {
  // A process for each part, so that none runs in the memory that another left behind.
  for (const name of positionals.length > 0 ? positionals : USUAL) {
    execFileSync(process.execPath, [fileURLToPath(import.meta.url), name, '--only', values.only], { stdio: 'inherit' });
  }
}
