import { collapseProjects } from './collapse-projects.js';
import { decideComparisons } from './decide-comparisons.js';
import { flattenUnions } from './flatten-unions.js';
import { foldConstants } from './fold-constants.js';
import { inferFilters } from './infer-filters.js';
import { limitGroups } from './limit-groups.js';
import { mergeWindows } from './merge-windows.js';
import { narrowOuterJoins } from './narrow-outer-joins.js';
import { propagateConstants } from './propagate-constants.js';
import { propagateEmpty } from './propagate-empty.js';
import { pruneColumns } from './prune-columns.js';
import { pushFiltersIntoScans } from './push-filters-into-scans.js';
import { pushFilters } from './push-filters.js';
import { pushLimits } from './push-limits.js';
import { removeDeduplication } from './remove-deduplication.js';
import { removeLookups } from './remove-lookups.js';
import { removeRepartitions } from './remove-repartitions.js';
import { removeSorts } from './remove-sorts.js';
import type { RuleBatch } from './rule.js';
import { shareSubexpressions } from './share-subexpressions.js';
import { simplifyExpressions } from './simplify-expressions.js';

export const BATCHES: readonly RuleBatch[] = [
  {
    name: 'Rewrite',
    mostPasses: 20,
    rules: [
      flattenUnions,
      // Pruning comes before collapsing, which counts a column that is passed on as one that must be computed anyway.
      pruneColumns,
      collapseProjects,
      propagateConstants,
      foldConstants,
      simplifyExpressions,
      decideComparisons,
      propagateEmpty,
      narrowOuterJoins,
      pushFilters,
      inferFilters,
      pushLimits,
      removeSorts,
      removeRepartitions,
      removeDeduplication,
      removeLookups,
      mergeWindows,
      shareSubexpressions,
      limitGroups,
    ],
  },
  { name: 'Skip files', mostPasses: 1, rules: [pushFiltersIntoScans] },
];
