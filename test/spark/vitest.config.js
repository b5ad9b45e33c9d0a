import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['test/spark/*.test.ts'], maxWorkers: 3, testTimeout: 600_000, hookTimeout: 300_000 },
});
