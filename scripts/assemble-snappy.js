// Assembles snappy.wat into assembled.ts, which is committed so that the source runs without a build step.
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import loadWabt from 'wabt';

const folder = new URL('../src/operators/formats/parquet/snappy/', import.meta.url);

export async function assembleSnappy() {
  const module = (await loadWabt()).parseWat('snappy.wat', readFileSync(new URL('snappy.wat', folder), 'utf8'));
  module.validate();
  return Buffer.from(module.toBinary({}).buffer).toString('base64');
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const header = '// Made from snappy.wat by scripts/assemble-snappy.js. Do not edit.';
  writeFileSync(
    new URL('assembled.ts', folder),
    `${header}\nexport const SNAPPY_WASM =\n  '${await assembleSnappy()}';\n`,
  );
}
