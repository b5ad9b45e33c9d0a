// Bundles piscina. As a dependency, it would install a native addon for thread priorities, which we never set.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

export function licenceComment(root, name) {
  const licence = readFileSync(join(root, 'node_modules', name, 'LICENSE'), 'utf8').trim();
  return `This file has code from ${name}, under these terms.\n${licence}`.replace(/^/gm, '// ');
}

export async function bundlePool(root) {
  const source = join(root, 'node_modules/piscina');
  const outdir = join(root, 'dist/piscina');
  const { outputFiles } = await build({
    absWorkingDir: root,
    // The pool starts its threads from the worker.js beside it.
    entryPoints: [join(source, 'dist/main.js'), join(source, 'dist/worker.js')],
    outdir,
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: ['@napi-rs/nice'],
    footer: { js: licenceComment(root, 'piscina') },
    write: false,
  });
  return [...outputFiles, { path: join(outdir, 'package.json'), contents: '{ "type": "commonjs" }\n' }];
}
