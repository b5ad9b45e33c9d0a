/* The border between the engine's values and the plain JavaScript values that users give and get. */

export { fromJs } from './js-values/from-js.js';
export { inferType } from './js-values/infer.js';
export { toJs, type JsOptions } from './js-values/to-js.js';
