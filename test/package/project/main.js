import { queryOnWorkers } from './workers.js';

console.log(JSON.stringify(await queryOnWorkers()));
