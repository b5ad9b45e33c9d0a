// Bundles the declarations, leaving out all that the two entry points do not reach.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { rollup } from 'rollup';
import { dts } from 'rollup-plugin-dts';

export async function bundleTypes(root) {
  const emitted = mkdtempSync(join(tmpdir(), 'planframe-types-'));
  try {
    const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
    const args = [tsc, '--emitDeclarationOnly', '--noCheck', '--outDir', emitted];
    execFileSync(process.execPath, args, { cwd: root, stdio: ['ignore', 2, 2] });
    const bundle = await rollup({
      input: { index: join(emitted, 'index.d.ts'), pipeline: join(emitted, 'pipeline/index.d.ts') },
      external: ['apache-arrow', /^node:/],
      treeshake: { moduleSideEffects: false },
      plugins: [dts()],
    });
    const { output } = await bundle.generate({ chunkFileNames: 'shared.d.ts', minifyInternalExports: false });
    return output.map(({ fileName, code }) => ({ path: join(root, 'dist', fileName), contents: code }));
  } finally {
    rmSync(emitted, { recursive: true });
  }
}
