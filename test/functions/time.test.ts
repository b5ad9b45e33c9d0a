import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { civilFromDays, daysFromCivil, weekdayOf } from '../../src/planner/time/calendar.js';
import { zoneNamed } from '../../src/planner/time/zone.js';

afterEach(() => vi.restoreAllMocks());

it('has the calendar of Date', () => {
  const sampled = fc.sample(fc.integer({ min: -1e8, max: 1e8 }), { seed: 3, numRuns: 2000 });
  const aroundCenturies = [-26_000, 10_500].flatMap((start) => Array.from({ length: 1500 }, (_, at) => start + at));
  for (const days of [...sampled, ...aroundCenturies]) {
    const date = new Date(days * 86_400_000);
    const [year, month, day] = [date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()];
    expect([civilFromDays(days), daysFromCivil(year, month, day), (weekdayOf(days) + 1) % 7]).toEqual([
      { year, month, day },
      days,
      date.getUTCDay(),
    ]);
  }
});

// Morocco changes twice within weeks, Lord Howe by half an hour, Apia by a day, and Sao Paulo at midnight.
it.each(['America/New_York', 'Africa/Casablanca', 'Australia/Lord_Howe', 'Pacific/Apia', 'America/Sao_Paulo'])(
  "has DuckDB's offsets for %s on both sides of every half hour of two years",
  async (name) => {
    const connection = await (await DuckDBInstance.create()).connect();
    const result = await connection.runAndReadAll(
      `select t::double, epoch(timezone($1, to_timestamp(t))) - t
       from (select range + side as t from range(1293840000, 1356998400, 1800), (values (-1), (0)) sides(side))`,
      [name],
    );
    connection.closeSync();
    const rows = result.getRows() as number[][];
    expect(new Set(rows.map(([, offset]) => offset)).size).toBeGreaterThan(1);
    expect(rows.filter(([instant, offset]) => zoneNamed(name).offsetAt(instant) !== offset)).toEqual([]);
  },
);

it('asks Intl by the span of days and not by the row, and never for a fixed offset', () => {
  const asked = vi.spyOn(Intl.DateTimeFormat.prototype, 'format', 'get');
  const eachMinuteOfMarch = (name) => {
    for (let instant = 1709251200; instant < 1711929600; instant += 60) zoneNamed(name).offsetAt(instant);
  };
  ['UTC', '+05:30'].forEach(eachMinuteOfMarch);
  expect(asked).not.toHaveBeenCalled();
  eachMinuteOfMarch('America/Chicago');
  expect(asked.mock.calls.length).toBeGreaterThan(0);
  expect(asked.mock.calls.length).toBeLessThan(50);
});
