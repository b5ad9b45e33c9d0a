import { kindOf } from '../../planner/js-values/inspect.js';
import type { OptionRule } from '../../planner/options.js';
import { Column } from './column.js';

export const CONDITION: OptionRule = {
  expected: "a condition, such as col('day').eq('2024-03-15')",
  accepts: (value) => value instanceof Column,
};

export const NAMES: OptionRule = {
  expected: "a column's name, or an array of names",
  accepts: (value) => [value].flat().every((name) => typeof name === 'string'),
};

export const BY_COLUMN: OptionRule = {
  expected: "an object whose keys are columns' names",
  accepts: (value) => kindOf(value) === 'object' && !(value instanceof Column),
};
