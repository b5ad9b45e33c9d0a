import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it, vi } from 'vitest';
import { PlanframeError, col, udf } from '../../src/index.js';
import { errorOf } from '../support/errors.js';
import { batch, fail, finish, startMock, status } from './mock-server.js';

const numbersOf = (rows) => rows.map(({ n }) => n);
const broken = (_, stream) => fail(stream, status.UNAVAILABLE, 'Connection dropped');
const notFound = (_, stream) =>
  fail(stream, status.INTERNAL, '[INVALID_HANDLE.OPERATION_NOT_FOUND] No such operation.');
const writesOf = (mock) => mock.requests('ExecutePlan').filter(({ plan }) => plan.command);

/** A handler that takes the next of `handlers` each time. */
const inTurn =
  (...handlers) =>
  (request, stream) =>
    handlers.shift()(request, stream);

describe('a stream that breaks', () => {
  const all = [batch(1, 2), batch(3), batch(4, 5), batch(6)];
  const after = ({ lastResponseId }) => all.slice(all.findIndex(({ responseId }) => responseId === lastResponseId) + 1);

  it('resumes after the last response, however it ended', async () => {
    const oneThen = (end) => (request, stream) => stream.write(after(request)[0], () => end(request, stream));
    const mock = await startMock({
      ExecutePlan: oneThen(broken),
      ReattachExecute: inTurn(
        broken,
        oneThen((_, stream) => stream.end()),
        oneThen(broken),
        (request, stream) => finish(stream, ...after(request)),
      ),
    });
    expect(numbersOf(await mock.connect().frame.collect())).toEqual([1, 2, 3, 4, 5, 6]);
    const operations = mock.calls
      .filter(({ name }) => name.includes('Execute'))
      .map(({ request }) => request.operationId);
    expect(new Set(operations).size).toBe(1);
    expect(mock.requests('ExecutePlan')).toHaveLength(1);
  });

  it('resumes once the connection is back', async () => {
    const mock = await startMock({
      ExecutePlan: (_, stream) => stream.write(all[0]),
      ReattachExecute: (request, stream) => finish(stream, ...after(request)),
    });
    const rows = [];
    for await (const row of mock.connect().frame.stream()) {
      if (rows.push(row) > 1) continue;
      mock.stop();
      setTimeout(mock.restart, 300);
    }
    expect(numbersOf(rows)).toEqual([1, 2, 3, 4, 5, 6]);
  });

  it('is sent again if it is a query that never arrived', async () => {
    const mock = await startMock({
      ExecutePlan: inTurn(broken, (_, stream) => finish(stream, batch(1))),
      ReattachExecute: notFound,
    });
    expect(numbersOf(await mock.connect().frame.collect())).toEqual([1]);
  });

  it('fails if the server has forgotten a query that gave rows', async () => {
    const ExecutePlan = (request, stream) => stream.write(all[0], () => broken(request, stream));
    const mock = await startMock({ ExecutePlan, ReattachExecute: notFound });
    expect((await errorOf(mock.connect().frame.collect())).code).toBe('CONNECTION_FAILED');
    expect(mock.requests('ExecutePlan')).toHaveLength(1);
  });

  it('finishes a write by reattaching', async () => {
    const mock = await startMock({
      ExecutePlan: inTurn(broken, (_, stream) => fail(stream, status.INTERNAL, '[PATH_NOT_FOUND] No files.')),
      ReattachExecute: (_, stream) => {
        const name = writesOf(mock)[0].plan.command.writeOperation.input.collectMetrics.name;
        finish(stream, { responseId: 'count', observedMetrics: [{ name, values: [{ long: 5 }] }] });
      },
    });
    expect(await mock.connect().frame.write.parquet('/out')).toMatchObject({ rows: 5 });
    expect(writesOf(mock)).toHaveLength(1);
  });

  it.each(['OPERATION_NOT_FOUND', 'SESSION_NOT_FOUND'])('never sends a write again, even after %s', async (reason) => {
    const ReattachExecute = (_, stream) => fail(stream, status.INTERNAL, `[INVALID_HANDLE.${reason}] Unknown.`);
    const mock = await startMock({ ExecutePlan: broken, ReattachExecute });
    const error = await errorOf(mock.connect().frame.write.delta('/out', { mode: 'append' }));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringContaining('may or may not') });
    expect(writesOf(mock)).toHaveLength(1);
  });
});

it('opens a new session where the server has let the old one expire', async () => {
  const expired = (_, stream) => fail(stream, status.INTERNAL, '[INVALID_HANDLE.SESSION_CLOSED] Session was closed.');
  const mock = await startMock({ ExecutePlan: inTurn(expired, (_, stream) => finish(stream, batch(1))) });
  expect(numbersOf(await mock.connect().frame.collect())).toEqual([1]);
  const [old, fresh] = mock.requests('Config').map(({ sessionId }) => sessionId);
  expect(mock.requests('ExecutePlan').map(({ sessionId }) => sessionId)).toEqual([old, fresh]);
  expect(fresh).not.toBe(old);
});

describe('a running job', () => {
  const endless = (_, stream) => stream.write(batch(1));
  function expectStopped(mock) {
    const [{ operationId }] = mock.requests('ExecutePlan');
    expect(mock.requests('Interrupt').at(-1)).toMatchObject({ operationId });
    expect(mock.requests('ReleaseExecute')).toMatchObject([{ operationId, releaseAll: {} }]);
    expect(mock.requests('ReattachExecute')).toEqual([]);
  }

  it('is interrupted by its signal, again if the server had not seen it yet', async () => {
    const controller = new AbortController();
    const mock = await startMock({
      ExecutePlan: () => controller.abort('enough'),
      Interrupt: inTurn(
        () => ({}),
        ({ operationId }) => ({ interruptedIds: [operationId] }),
      ),
    });
    const error = await errorOf(mock.connect().frame.collect({ signal: controller.signal }));
    expect(error).toMatchObject({ code: 'CANCELLED', cause: 'enough' });
    expect(mock.requests('Interrupt')).toHaveLength(2);
    expectStopped(mock);
  });

  it('is interrupted when its reader leaves', async () => {
    const mock = await startMock({ ExecutePlan: endless });
    for await (const row of mock.connect().frame.stream()) if (row) break;
    expectStopped(mock);
  });

  it('ends when the session closes', async () => {
    const mock = await startMock({ ExecutePlan: endless });
    const { session, frame } = mock.connect();
    const failed = errorOf(frame.collect());
    await vi.waitUntil(() => mock.requests('ExecutePlan').length, 30_000);
    await session.close();
    expect((await failed).code).toBe('SESSION_CLOSED');
    expect(mock.requests('ReleaseSession')).toHaveLength(1);
  });
});

it('lets the process end without close()', async () => {
  const { port } = await startMock();
  const script = `import { createSession } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url))};
    const session = createSession({ remote: 'sc://127.0.0.1:${port}' });
    console.log(await session.fromRows([[1]], { n: 'int32' }).collect());`;
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script]);
  expect(stdout).toBe('[ { n: 1 } ]\n');
});

it.each([
  ['[DIVIDE_BY_ZERO] Division by zero. SQLSTATE: 22012', 'DIVIDE_BY_ZERO'],
  ['[NUMERIC_VALUE_OUT_OF_RANGE.WITH_SUGGESTION] Too large.', 'NUMERIC_VALUE_OUT_OF_RANGE'],
  ['[DELTA_CONCURRENT_APPEND] Files were added.', 'COMMIT_CONFLICT'],
  ['[SOMETHING_NEW] It went wrong.', 'SPARK_ERROR'],
  ['Job aborted.', 'SPARK_ERROR'],
])('turns "%s" into %s, without the stack', async (message, code) => {
  const stack = '\n\tat org.apache.spark.Task.run(Task.scala:1)\n\tat java.base/java.lang.Thread.run(Thread.java:2)';
  const mock = await startMock({ ExecutePlan: (_, stream) => fail(stream, status.INTERNAL, message + stack) });
  const error = await errorOf(mock.connect().frame.collect());
  expect(error).toBeInstanceOf(PlanframeError);
  expect([error.code, error.message, error.cause]).toEqual([code, message, undefined]);
  expect(mock.requests('ReattachExecute')).toEqual([]);
});

it('refuses a result of another type than the plan has', async () => {
  const { frame } = (await startMock()).connect();
  expect((await errorOf(frame.select(col('n').cast('string')).collect())).code).toBe('SCHEMA_MISMATCH');
});

it('refuses by name what cannot run on Spark, before any request', async () => {
  const mock = await startMock();
  const { session, frame } = mock.connect();
  const withUdf = frame
    .select(
      udf(function twice(n) {
        return 2 * n;
      }, 'int32')('n'),
    )
    .cache();
  for (const [name, work] of [
    ["UDF 'twice'", () => withUdf.collect()],
    ["UDF 'twice'", () => withUdf.write.delta('/out')],
    ["UDF 'twice'", () => withUdf.write.saveAsTable('out')],
    ['read.arrow', () => session.read.arrow('/in')],
    ['write.arrow', () => frame.write.arrow('/out', { mode: 'append' })],
    ["'singleFile'", () => frame.write.csv('/out', { singleFile: true })],
    ["'dateOrder'", () => session.read.csv('/in', { dateOrder: 'dmy' })],
  ]) {
    expect(await errorOf(work())).toMatchObject({
      code: 'UNSUPPORTED_FEATURE',
      message: expect.stringContaining(name),
    });
  }
  expect(mock.calls).toEqual([]);
});
