export { runStockPipeline } from './stocks/pipeline.js';
export type { CorrelationMode, StockPipelineOptions } from './stocks/options.js';
export type { Run } from './stocks/results.js';
export {
  validateBars,
  dailyBars,
  addIndicators,
  correlatedPairs,
  signalReport,
  writeSignals,
  summarizeSignals,
} from './stocks/stages.js';
export { writeSyntheticBars } from './stocks/synthetic/write.js';
export type { SyntheticOptions } from './stocks/synthetic/bars.js';
