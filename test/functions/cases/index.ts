import * as nested from './nested.js';
import * as numbers from './numbers.js';
import * as text from './text.js';
import * as time from './time.js';

export const CASES = { ...numbers, ...text, ...time, ...nested };
