import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseRemote } from '../../src/engine/api/remote-address.js';
import { createSession } from '../../src/index.js';
import { errorOf } from '../support/errors.js';
import { startMock, status } from './mock-server.js';

const TOKEN = 's3cr3t/T0KEN';
const everything = (value) => inspect(value, { depth: Infinity, showHidden: true, getters: true });

function refusal(remote) {
  try {
    createSession({ remote });
  } catch (error) {
    return error;
  }
  throw new Error('It was accepted.');
}

/** A loopback port that takes connections and says nothing. */
async function silentPort() {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.resume()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    server.close();
  };
  onTestFinished(close);
  return { port: server.address().port, close };
}

// Parsing opens no connection.
describe('a connection string', () => {
  it.each([
    ['sc://spark.example', { authority: 'spark.example:15002', tls: false }],
    ['sc://spark.example:443/;use_ssl=TRUE;user_id=ann%40example', { tls: true, userId: 'ann@example' }],
    ['sc://[::1]:1/;token=t', { authority: '[::1]:1', tls: false }],
    ['sc://localhost/;token=t==;', { tls: false }],
    ['sc://127.0.0.1/;token=t;use_ssl=true', { tls: true }],
    ['sc://spark.example/;token=t', { tls: true }],
    ['sc://127.0.0.1.example/;token=t', { tls: true }],
    ['sc://localhost.example/;token=t', { tls: true }],
  ])('%s is understood', (text, expected) => expect(parseRemote(text)).toMatchObject(expected));

  it.each([
    [`http://spark.example/;token=${TOKEN}`, /must look like sc:/],
    [`sc://spark.example:99999/;token=${TOKEN}`, /must look like sc:/],
    [`sc://${TOKEN}@spark.example`, /must look like sc:/],
    [`sc://spark.example/?token=${TOKEN}`, /must look like sc:/],
    [`sc://spark.example/;tokn=${TOKEN}`, /Did you mean 'token'/],
    [`sc://spark.example/;${TOKEN}`, /not name=value/],
    [`sc://spark.example/;${TOKEN}==`, /unknown parameter/],
    [`sc://spark.example/;token=${TOKEN}%`, /stray %/],
    [`sc://spark.example/;token=${TOKEN}%0A`, /printable ASCII/],
    [`sc://spark.example/;use_ssl=${TOKEN}`, /true or false/],
    [`sc://spark.example/;token=${TOKEN};use_ssl=false`, /only over TLS/],
    [new URL(`sc://spark.example/;token=${TOKEN}`), /must be text/],
    [{ host: 'spark.example', token: TOKEN }, /must be text/],
  ])('mistake %# is refused without being quoted', (remote, message) => {
    const error = refusal(remote);
    expect(error).toMatchObject({ code: 'INVALID_OPTION', message: expect.stringMatching(message) });
    expect(everything(error)).not.toContain('s3cr3t');
  });
});

describe('a token', () => {
  it('goes with every call to loopback, and shows in no object', async () => {
    const mock = await startMock();
    const { session, frame } = mock.connect(`;token=${encodeURIComponent(TOKEN)};user_id=ann;x-cluster-id=7`);
    await frame.collect();
    expect(everything([session, frame, session.history()])).not.toContain('s3cr3t');
    await session.close();
    expect(mock.calls.map(({ name }) => name)).toEqual(['Config', 'ExecutePlan', 'ReleaseExecute', 'ReleaseSession']);
    for (const { headers, request } of mock.calls) {
      expect(headers).toMatchObject({ authorization: `Bearer ${TOKEN}`, 'x-cluster-id': '7' });
      expect(request.userContext.userId).toBe('ann');
    }
  });

  it('is taken out of what the server says', async () => {
    const Config = () => {
      throw { code: status.UNAUTHENTICATED, details: `Bearer ${TOKEN} has expired` };
    };
    const error = await errorOf((await startMock({ Config })).connect(`;token=${TOKEN}`).frame.collect());
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringContaining('*** has expired') });
    expect(everything(error)).not.toContain('s3cr3t');
  });

  it('is not sent where TLS was asked for and the server has none', async () => {
    const mock = await startMock();
    const error = await errorOf(mock.connect(`;token=${TOKEN};use_ssl=true`).frame.collect());
    expect(error.code).toBe('CONNECTION_FAILED');
    expect(mock.calls).toEqual([]);
  });
});

describe('an unreachable server', () => {
  it.each(['closed', 'silent'])('on a %s port is named', async (kind) => {
    const { port, close } = await silentPort();
    if (kind === 'closed') close();
    const session = createSession({ remote: `sc://127.0.0.1:${port}/;token=${TOKEN}` });
    const error = await errorOf(session.read.parquet('/data'));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', message: expect.stringContaining(`127.0.0.1:${port}`) });
    expect(everything(error)).not.toContain('s3cr3t');
    await session.close();
  });

  it('can be given up on', async () => {
    const session = createSession({ remote: `sc://127.0.0.1:${(await silentPort()).port}` });
    expect((await errorOf(session.read.parquet('/data', { signal: AbortSignal.timeout(50) }))).code).toBe('CANCELLED');
    await session.close();
  });
});

it('sends the time zone and the options that were set, each set in a session of its own', async () => {
  const mock = await startMock();
  const { session, frame } = mock.connect('', { timeZone: 'Asia/Tokyo', broadcastThreshold: '1MiB' });
  await frame.collect();
  await session
    .withOptions({ shufflePartitions: 7 })
    .fromRows([[1]], { n: 'int32' })
    .collect();
  await session.close();
  const [first, second] = mock
    .requests('Config')
    .map(({ operation }) => Object.fromEntries(operation.set.pairs.map(({ key, value }) => [key, value])));
  expect(first).toMatchObject({
    'spark.sql.session.timeZone': 'Asia/Tokyo',
    'spark.sql.autoBroadcastJoinThreshold': '1048576',
  });
  expect(Object.keys(first).join()).not.toMatch(/shuffle|adaptive/);
  expect(second).toEqual({ ...first, 'spark.sql.shuffle.partitions': '7' });
  const idsOf = (name) => new Set(mock.requests(name).map(({ sessionId }) => sessionId));
  expect(idsOf('ExecutePlan').size).toBe(2);
  expect(idsOf('ReleaseSession')).toEqual(idsOf('Config'));
});

it('loads gRPC only for a remote session', () => {
  const script = `import { createRequire } from 'node:module';
    import { createSession } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url))};
    await createSession({ workers: 0 }).fromRows([{ a: 1 }]).collect();
    console.log(Object.keys(createRequire(process.cwd() + '/').cache).some((path) => /grpc|protobuf/.test(path)));`;
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' })).toBe('false\n');
});
