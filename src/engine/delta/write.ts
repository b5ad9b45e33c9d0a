import { existsSync, readdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { PlanframeError } from '../../planner/errors.js';
import { formatExpr } from '../../planner/explain/expression-text.js';
import { mapChildExprs, newAttribute, type Attribute, type Expr } from '../../planner/expression.js';
import { castTo } from '../../planner/functions/cast.js';
import { makeCall } from '../../planner/functions/registry.js';
import type { LogicalPlan } from '../../planner/logical.js';

import { FLAG, checkOptions } from '../../planner/options.js';
import { sameType } from '../../planner/types.js';
import type { Action, QueryRunner, WriteResult, WriteSpec } from '../backend.js';
import { makeFolder, removeEmptyFolders, withIoErrors } from '../disk.js';
import { removeRows } from './change-rows.js';
import { checkCancelled, commit, type Change } from './commit.js';
import { conform } from './conform.js';
import { discardFiles, writeDataFiles } from './data-files.js';
import { LOG_FOLDER } from './log.js';
import { freshLayout, mergedLayout } from './new-schema.js';
import { checkRepeatable, fails, sum } from './plans.js';
import { checkWritable } from './protocol.js';
import { oldestRead } from './read.js';
import { indexOfName, type Layout } from './schema.js';
import { findSnapshot, type Snapshot } from './snapshot.js';
import { fileTest, type Target } from './target.js';

const MODE_NAMES = { error: 'ErrorIfExists', append: 'Append', overwrite: 'Overwrite' };

function checkSpec({ mode, options, replaceWhere }: WriteSpec): void {
  checkOptions('write.delta', options, { mergeSchema: FLAG, overwriteSchema: FLAG });
  const refuse = (message: string): never => {
    throw new PlanframeError('INVALID_OPTION', message);
  };
  if (replaceWhere && mode !== 'overwrite') refuse("replaceWhere needs { mode: 'overwrite' }.");
  if (options.overwriteSchema && mode !== 'overwrite') refuse("overwriteSchema needs { mode: 'overwrite' }.");
  if (options.overwriteSchema && replaceWhere)
    refuse('overwriteSchema cannot go with replaceWhere, which keeps rows of the old schema.');
  checkRepeatable('replaceWhere', replaceWhere);
}

function layoutFor(root: string, table: Snapshot | undefined, schema: readonly Attribute[], spec: WriteSpec): Layout {
  if (!table) return freshLayout(root, schema, spec.partitionBy ?? []);
  const { layout } = table;
  const names = layout.metadata.partitionColumns;
  const kept = names.map((name) => indexOfName(schema, name));
  const partitioning = names.length > 0 ? `is partitioned by ${names.join(', ')}` : 'is not partitioned';
  if (spec.options.overwriteSchema) {
    if (!spec.partitionBy && kept.includes(-1)) {
      throw new PlanframeError(
        'SCHEMA_MISMATCH',
        `The Delta table at ${root} ${partitioning}, and the data has no column '${names[kept.indexOf(-1)]}'. Give the new partitionBy, or [] for none.`,
      );
    }
    return freshLayout(root, schema, spec.partitionBy ?? kept, layout.metadata);
  }
  if (spec.partitionBy && spec.partitionBy.join() !== kept.join()) {
    throw new PlanframeError(
      'SCHEMA_MISMATCH',
      `The Delta table at ${root} ${partitioning}, and partitionBy differs. Leave it out, or replace the table with { mode: 'overwrite', overwriteSchema: true }.`,
    );
  }
  return spec.options.mergeSchema ? mergedLayout(root, layout, schema) : layout;
}

/** `expr` over the `columns` of the same names, whose types may be wider. */
function rebind(expr: Expr, columns: readonly Attribute[]): Expr {
  if (expr.kind === 'column') return columns[indexOfName(columns, expr.name)];
  const changed = mapChildExprs(expr, (child) => rebind(child, columns));
  if (changed.kind !== 'call' || expr.kind !== 'call') return changed;
  if (changed.args.every((arg, index) => sameType(arg.type, expr.args[index].type)) || changed.name === 'tryCast')
    return changed;
  return changed.name === 'cast' ? castTo(changed.args[0], changed.type) : makeCall(changed.name, changed.args);
}

/**
 * Makes the log's folder before any data file. That marks the files of a writer who is still at work, or was killed, as
 * a table's own. Gives a function that undoes it.
 */
function claimFolder(root: string): () => void {
  const log = join(root, LOG_FOLDER);
  const stranger = existsSync(root) ? readdirSync(root).find((name) => !name.startsWith('.')) : undefined;
  if (stranger !== undefined && !existsSync(log)) {
    throw new PlanframeError(
      'PATH_ALREADY_EXISTS',
      `${root} is not a Delta table, and holds other files, such as ${stranger}. Write to a new or empty folder.`,
    );
  }
  const first = makeFolder(log);
  return () => {
    if (first && existsSync(root) && readdirSync(root).every((name) => name === LOG_FOLDER || name.startsWith('.')))
      removeEmptyFolders(log, dirname(first));
  };
}

async function writeVersion(
  runner: QueryRunner,
  root: string,
  base: Snapshot | undefined,
  layout: Layout,
  rows: LogicalPlan,
  spec: WriteSpec,
  action: Action,
): Promise<WriteResult> {
  const { mode, replaceWhere } = spec;
  const predicate = replaceWhere && formatExpr(replaceWhere);
  const rules = replaceWhere && [
    { broken: fails(rebind(replaceWhere, rows.output)), complaint: `fall outside replaceWhere, ${predicate}` },
  ];
  const { adds, rows: rowCount } = await writeDataFiles(runner, { root, layout }, rows, action, { rules });
  const bytes = sum(adds.map((file) => file.size));
  let change: Change = {
    operation: 'WRITE',
    parameters: {
      mode: MODE_NAMES[mode],
      partitionBy: JSON.stringify(layout.metadata.partitionColumns),
      ...(predicate && { predicate }),
    },
    metrics: { numFiles: adds.length, numOutputRows: rowCount, numOutputBytes: bytes },
    kind: mode === 'error' ? 'create' : mode === 'append' ? 'append' : 'modify',
    layout,
    written: adds,
    removes: [],
  };
  if (base && replaceWhere) {
    const columns = layout.schema.map(({ name, type }) => newAttribute(name, type));
    const target: Target = { table: { ...base, layout }, columns, runner, action };
    const condition = rebind(replaceWhere, columns);
    const { removes, kept } = await removeRows(target, condition).catch((error: unknown) => {
      discardFiles(root, adds);
      throw error;
    });
    change = { ...change, written: [...adds, ...kept.adds], removes, dependsOn: fileTest(target, [condition]) };
  } else if (base && mode === 'overwrite') {
    change = { ...change, removes: [...base.files.values()], dependsOn: () => true };
  }
  return { rows: rowCount, files: adds.length, bytes, version: await commit(root, base, change, action) };
}

export function writeDelta(
  runner: QueryRunner,
  plan: LogicalPlan,
  spec: WriteSpec,
  action: Action,
): Promise<WriteResult> {
  return withIoErrors('write', spec.path, async () => {
    checkSpec(spec);
    const root = resolve(spec.path);
    checkCancelled(root, action);
    const latest = await findSnapshot(root);
    if (latest && spec.mode === 'error') {
      throw new PlanframeError(
        'PATH_ALREADY_EXISTS',
        `There is already a Delta table at ${root}. Use mode 'append' or 'overwrite'.`,
      );
    }
    if (latest) checkWritable(latest, { makesRows: true, removesRows: spec.mode === 'overwrite' });
    // Rows made from an older version must not silently replace what was committed since.
    const base = latest && spec.mode === 'overwrite' ? oldestRead(plan, latest) : latest;
    const layout = layoutFor(root, base, plan.output, spec);
    const rows = conform(root, plan, layout.schema);
    const release = base ? undefined : claimFolder(root);
    try {
      return await writeVersion(runner, root, base, layout, rows, spec, action);
    } catch (error) {
      release?.();
      throw error;
    }
  });
}
