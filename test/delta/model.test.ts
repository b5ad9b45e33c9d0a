import fc from 'fast-check';
import { expect, test } from 'vitest';
import { col } from '../../src/index.js';
import { expectRefusal } from '../support/errors.js';
import { append, expectRows, newPath, session } from './support.js';

const schema = { id: 'int32', p: 'string', v: 'float64' } as const;
const id = fc.nat(9);
const row = fc.record(
  { id: fc.option(id, { freq: 10 }), p: fc.constantFrom('a', 'b/c', null), v: fc.constantFrom(0, 1.5, -2, NaN, null) },
  { noNullPrototype: true },
);
const rows = fc.array(row, { maxLength: 8 });

const predicate = fc.oneof(
  id.map((limit) => ({ column: col('id').lt(limit), holds: (r) => r.id !== null && r.id < limit })),
  id.map((other) => ({
    column: col('p').ne('a').or(col('id').eq(other)),
    holds: (r) => r.p === 'b/c' || r.id === other,
  })),
  fc.constantFrom(
    { column: col('p').eq('a'), holds: (r) => r.p === 'a' },
    { column: col('p').isNull(), holds: (r) => r.p === null },
    { column: col('v').gt(1), holds: (r) => r.v > 1 || Number.isNaN(r.v) },
  ),
);

/** Each changes the table, checks what it reports, and gives the model's rows afterwards. */
const operations = {
  async append({ path }, model, { data }) {
    await append(path, data, {}, schema);
    return [...model, ...data];
  },
  async overwrite({ path }, _, { data }) {
    await append(path, data, { mode: 'overwrite' }, schema);
    return data;
  },
  async replaceWhere({ path }, model, { data, where }) {
    await append(path, data.filter(where.holds), { mode: 'overwrite', replaceWhere: where.column }, schema);
    return [...model.filter((r) => !where.holds(r)), ...data.filter(where.holds)];
  },
  async delete({ table }, model, { where }) {
    expect((await table.delete(where.column)).rowsDeleted).toBe(model.filter(where.holds).length);
    return model.filter((r) => !where.holds(r));
  },
  async update({ table }, model, { where }) {
    expect((await table.update(where.column, { v: col('id'), p: 'a' })).rowsUpdated).toBe(
      model.filter(where.holds).length,
    );
    return model.map((r) => (where.holds(r) ? { id: r.id, p: 'a', v: r.id } : r));
  },
  async merge({ table }, model, { data }) {
    const matchesOf = (r, others) => others.filter((other) => r.id !== null && other.id === r.id);
    const result = table
      .merge(session.fromRows(data, schema), 'id')
      .whenMatchedDelete({ condition: col('source.v').isNull() })
      .whenMatchedUpdateAll({ condition: col('target.p').eq('a') })
      .whenNotMatchedInsertAll({ condition: col('source.p').isNotNull() })
      .execute();
    if (model.some((r) => matchesOf(r, data).length > 1)) {
      await expectRefusal(result, 'DELTA_MULTIPLE_SOURCE_ROW_MATCHING_TARGET_ROW_IN_MERGE', /multiple/);
      return model;
    }
    const kept = model.filter((r) => matchesOf(r, data)[0]?.v !== null);
    const updates = kept.map((r) => (r.p === 'a' ? matchesOf(r, data)[0] : undefined));
    const inserts = data.filter((r) => r.p !== null && matchesOf(r, model).length === 0);
    expect(await result).toMatchObject({
      rowsDeleted: model.length - kept.length,
      rowsUpdated: updates.filter(Boolean).length,
      rowsInserted: inserts.length,
    });
    return [...kept.map((r, index) => updates[index] ?? r), ...inserts];
  },
  async optimize({ table }, model, { choice }) {
    await table.optimize({ zorderBy: ['id', 'v'].slice(0, choice % 3) });
    return model;
  },
  async restore({ table, versions }, _, { choice }) {
    const version = choice % versions.length;
    await table.restore({ version });
    return versions[version];
  },
  async vacuum({ table }, model) {
    expect(await table.vacuum()).toEqual({ files: [] });
    return model;
  },
};

const step = fc.record({
  name: fc.constantFrom('append', 'append', 'merge', ...Object.keys(operations)),
  data: rows,
  where: predicate,
  choice: fc.nat(99),
});

test('random operations agree with a plain model at every version', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.boolean(),
      rows,
      fc.array(step, { maxLength: 25, size: 'max' }),
      async (partitioned, first, steps) => {
        const path = newPath();
        await append(path, first, { partitionBy: partitioned ? ['p'] : [] }, schema);
        const state = { path, table: await session.deltaTable(path), versions: [first] };
        let model = first;
        for (const { name, ...args } of steps) {
          model = await operations[name](state, model, args);
          await expectRows(path, model);
          state.versions[(await state.table.history(1))[0].version] ??= model;
        }
        for (const [version, expected] of state.versions.entries()) await expectRows(path, expected, { version });
        await state.table.vacuum({ retainHours: 0, force: true });
        await expectRows(path, model);
      },
    ),
    { seed: 6, numRuns: Number(process.env.PLANFRAME_MODEL_RUNS ?? 25) },
  );
});
