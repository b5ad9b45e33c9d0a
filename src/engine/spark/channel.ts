import { Client, Metadata, connectivityState, credentials, type ServiceError } from '@grpc/grpc-js';
import { PlanframeError } from '../../planner/errors.js';
import type { RemoteAddress } from '../api/remote-address.js';
import type { ExecuteResponse, Message, Responses } from './messages.js';
import { PROTOCOL, decode, encode } from './protocol.js';

const SERVICE = 'SparkConnectService';
const CONNECT_MS = 6000;
/** Spark's default for `spark.connect.grpc.maxInboundMessageSize`. */
const MOST_REQUEST_BYTES = 128 * 2 ** 20;
/** A server drops a client that pings more often than every five minutes. */
const KEEPALIVE_MS = 330_000;

export function isServiceError(error: unknown): error is ServiceError {
  return error instanceof Error && 'details' in error && 'metadata' in error;
}

function prepare<Response>(method: string, request: Message): [string, Buffer, (bytes: Buffer) => Response] {
  const { resolvedRequestType, resolvedResponseType } = PROTOCOL.lookupService(SERVICE).methods[method];
  const bytes = encode(resolvedRequestType!, request);
  if (bytes.length > MOST_REQUEST_BYTES) {
    const message = `This plan, with its rows from fromRows and fromArrow, takes ${Math.ceil(bytes.length / 2 ** 20)} MiB, and Spark Connect takes 128. Put the rows in files that the server can read.`;
    throw new PlanframeError('LIMIT_EXCEEDED', message);
  }
  return [`/spark.connect.${SERVICE}/${method}`, bytes, (reply) => decode(resolvedResponseType!, reply)];
}

/** Gives the function that stops listening. */
function onAbort(signal: AbortSignal, listener: () => void): () => void {
  signal.addEventListener('abort', listener);
  return () => signal.removeEventListener('abort', listener);
}

/** The gRPC calls to one server. They fail with gRPC's own errors, and never retry. */
export class Channel {
  private readonly client: Client;

  constructor(readonly address: RemoteAddress) {
    const security = address.tls ? credentials.createSsl() : credentials.createInsecure();
    this.client = new Client(`dns:${address.authority}`, security, {
      'grpc.max_receive_message_length': -1,
      'grpc.enable_retries': 0,
      'grpc.service_config_disable_resolution': 1,
      'grpc.use_local_subchannel_pool': 1,
      'grpc.initial_reconnect_backoff_ms': 100,
      'grpc.max_reconnect_backoff_ms': 1000,
      'grpc.keepalive_time_ms': KEEPALIVE_MS,
      // A proxy would see a token that loopback is trusted with in the clear.
      'grpc.enable_http_proxy': address.loopback ? 0 : 1,
    });
  }

  /** Waits until a call would either go out or fail at once. gRPC would wait minutes for a host that stays silent. */
  async connect(signal: AbortSignal): Promise<void> {
    const channel = this.client.getChannel();
    const deadline = Date.now() + CONNECT_MS;
    for (;;) {
      signal.throwIfAborted();
      const state = channel.getConnectivityState(true);
      if (state !== connectivityState.IDLE && state !== connectivityState.CONNECTING) return;
      if (Date.now() >= deadline) {
        const message = `Cannot reach the Spark server at ${this.address.authority}: no answer in ${CONNECT_MS / 1000} seconds.`;
        throw new PlanframeError('CONNECTION_FAILED', message);
      }
      await new Promise((resolve) => channel.watchConnectivityState(state, Date.now() + 200, resolve));
    }
  }

  async call<Method extends keyof Responses>(
    method: Method,
    request: Message,
    signal: AbortSignal,
  ): Promise<Responses[Method]> {
    const [path, bytes, parse] = prepare<Responses[Method]>(method, request);
    await this.connect(signal);
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const call = this.client.makeUnaryRequest(
        path,
        () => bytes,
        parse,
        request,
        this.metadata(),
        (error, reply) => {
          stopListening();
          if (reply) resolve(reply);
          else reject(error);
        },
      );
      const stopListening = onAbort(signal, () => call.cancel());
    });
  }

  /** Responses are fetched as they are taken, a few ahead. */
  async *stream(
    method: 'ExecutePlan' | 'ReattachExecute',
    request: Message,
    signal: AbortSignal,
  ): AsyncGenerator<ExecuteResponse> {
    const [path, bytes, parse] = prepare<ExecuteResponse>(method, request);
    signal.throwIfAborted();
    const call = this.client.makeServerStreamRequest(path, () => bytes, parse, request, this.metadata());
    // Cancelling raises an error, perhaps after the loop below has ended.
    call.on('error', () => undefined);
    const stopListening = onAbort(signal, () => call.cancel());
    try {
      yield* call as AsyncIterable<ExecuteResponse>;
    } finally {
      stopListening();
      call.cancel();
    }
  }

  close(): void {
    this.client.close();
  }

  private metadata(): Metadata {
    const metadata = new Metadata();
    for (const [name, value] of this.address.headers()) metadata.set(name, value);
    return metadata;
  }
}
