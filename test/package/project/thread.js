import { threadId } from 'node:worker_threads';

export default (column) => column.map(() => threadId);
