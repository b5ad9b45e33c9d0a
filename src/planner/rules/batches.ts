import { collapseProjects } from './collapse-projects.js';
import { foldConstants } from './fold-constants.js';
import { pruneColumns } from './prune-columns.js';
import { pushFiltersIntoScans } from './push-filters-into-scans.js';
import { pushFilters } from './push-filters.js';
import type { RuleBatch } from './rule.js';
import { simplifyExpressions } from './simplify-expressions.js';

export const BATCHES: readonly RuleBatch[] = [
  {
    name: 'Rewrite',
    mostPasses: 20,
    rules: [pruneColumns, collapseProjects, foldConstants, simplifyExpressions, pushFilters],
  },
  { name: 'Read less', mostPasses: 1, rules: [pushFiltersIntoScans] },
];
