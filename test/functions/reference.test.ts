import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { REFERENCE_PATH, functionReference } from '../../scripts/function-reference.js';

it('has a current docs/functions.md (npx tsx scripts/function-reference.ts writes it)', () => {
  expect(readFileSync(REFERENCE_PATH, 'utf8')).toBe(functionReference());
});
