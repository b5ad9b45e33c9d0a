import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These need Python, Java or a browser, and have commands of their own.
    exclude: ['test/{interop,spark,browser,package}/**'],
    // A loop that cannot be translated to WebAssembly fails its test, where a user would get JavaScript.
    env: { PLANFRAME_STRICT_WASM: '1' },
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
