#!/usr/bin/env node
import { runCommandLine } from './program.js';

await runCommandLine({
  stocks: () => import('./stocks.js'),
  harvest: () => import('./harvest.js'),
  crypto: () => import('./crypto.js'),
  show: () => import('./show.js'),
  table: () => import('./table.js'),
});
