#!/usr/bin/env node
import { runCommandLine } from './program.js';

await runCommandLine({
  stocks: () => import('./stocks.js'),
  show: () => import('./show.js'),
  table: () => import('./table.js'),
});
