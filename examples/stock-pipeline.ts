// The stock pipeline, with the flags of `planframe stocks`:
//   npx tsx examples/stock-pipeline.ts --variant both --explain
// Its stages are in src/pipeline/stocks/stages.ts. From your own code, call `runStockPipeline` of `planframe/pipeline`.
process.argv.splice(2, 0, 'stocks');
await import('../src/pipeline/cli/main.js');
