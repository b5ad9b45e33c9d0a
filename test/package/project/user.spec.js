import { expect, it } from 'vitest';
import { queryOnWorkers } from './workers.js';

it('queries on workers', async () => {
  expect(await queryOnWorkers()).toEqual({ usedWorkers: true, keptRows: true });
}, 120_000);
