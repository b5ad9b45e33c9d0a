// A Spark Connect server on loopback, whose answers each test scripts.
import * as grpc from '@grpc/grpc-js';
import { Table, Int32, tableToIPC, vectorFromArray } from 'apache-arrow';
import { onTestFinished } from 'vitest';
import { PROTOCOL, decode, encode } from '../../src/engine/spark/protocol.js';
import { createSession } from '../../src/index.js';

export const { status } = grpc;

const DEFAULTS = {
  Config: () => ({ serverSideSessionId: 'server-side' }),
  AnalyzePlan: () => ({ explain: { explainString: '== Physical Plan ==\nLocalTableScan (1)\n\n(1) LocalTableScan' } }),
  Interrupt: ({ operationId }) => ({ interruptedIds: [operationId] }),
  ExecutePlan: (_, stream) => finish(stream, batch(1)),
};

export function batch(...values: number[]) {
  const data = tableToIPC(new Table({ n: vectorFromArray(values, new Int32()) }), 'stream');
  return { responseId: `after ${values.at(-1)}`, arrowBatch: { rowCount: values.length, data } };
}

export function finish(stream, ...responses) {
  for (const response of [...responses, { responseId: 'done', resultComplete: {} }]) stream.write(response);
  stream.end();
}

export const fail = (stream, code, details) => stream.emit('error', { code, details });

/** A handler gets the request and the call. One for a single response returns it, or throws `{ code, details }`. */
export async function startMock(handlers = {}) {
  const calls = [];
  const definition = {};
  const implementation = {};
  for (const method of PROTOCOL.lookupService('SparkConnectService').methodsArray) {
    const { name, responseStream = false } = method;
    definition[name] = {
      path: `/spark.connect.SparkConnectService/${name}`,
      requestStream: false,
      responseStream,
      requestDeserialize: (bytes) => decode(method.resolvedRequestType, bytes),
      responseSerialize: (message) => encode(method.resolvedResponseType, message),
    };
    implementation[name] = (call, reply) => {
      calls.push({ name, request: call.request, headers: call.metadata.getMap() });
      const handle = handlers[name] ?? DEFAULTS[name] ?? (() => ({}));
      if (responseStream) return handle(call.request, call);
      try {
        reply(null, handle(call.request));
      } catch (error) {
        reply(error);
      }
    };
  }
  let server;
  const listen = (port) => {
    server = new grpc.Server();
    server.addService(definition, implementation);
    return new Promise((resolve, reject) =>
      server.bindAsync(`127.0.0.1:${port}`, grpc.ServerCredentials.createInsecure(), (error, bound) =>
        error ? reject(error) : resolve(bound),
      ),
    );
  };
  const port = await listen(0);
  onTestFinished(() => server.forceShutdown());
  return {
    port,
    calls,
    requests: (name) => calls.filter((call) => call.name === name).map((call) => call.request),
    stop: () => server.forceShutdown(),
    restart: () => listen(port),
    connect(parameters = '', options = {}) {
      const session = createSession({ remote: `sc://127.0.0.1:${port}/${parameters}`, ...options });
      onTestFinished(() => session.close());
      return { session, frame: session.fromRows([[1]], { n: 'int32' }) };
    },
  };
}
