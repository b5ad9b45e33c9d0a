import { randomUUID } from 'node:crypto';
import { isServiceError, type Channel } from './channel.js';
import { callError, classOf, errorIdOf } from './errors.js';
import type { ExecuteResponse, Message, Responses } from './messages.js';
import { Operation, TIDY_MS } from './operation.js';
import { setOperation, type SparkSettings } from './settings.js';

/** A server forgets a session that has been idle for an hour, or when it restarts, and refuses its next request. */
function isExpiry(error: unknown): boolean {
  return isServiceError(error) && classOf(error.details).startsWith('INVALID_HANDLE.SESSION_');
}

/** One session on the server, with fixed settings. It opens at first use, and again if the server has forgotten it. */
export class ServerSession {
  private opening: Promise<Message> | undefined;
  /** The fields that name the session in a request, once it is open. */
  private identity: Message | undefined;
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly channel: Channel,
    private readonly settings: SparkSettings,
    private readonly closing: AbortSignal,
  ) {}

  async call<Method extends 'AnalyzePlan' | 'Config'>(
    method: Method,
    request: Message,
    signal: AbortSignal,
  ): Promise<Responses[Method]> {
    for (let renewed = false; ; renewed = true) {
      let identity: Message | undefined;
      try {
        identity = await this.open(signal);
        return await this.channel.call(method, { ...identity, ...request }, signal);
      } catch (error) {
        if (renewed || !isExpiry(error)) throw await this.explained(error, signal);
        this.forget(identity);
      }
    }
  }

  async *execute(plan: Message, writes: boolean, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    for (let renewed = false; ; renewed = true) {
      let identity: Message | undefined;
      let operation: Operation | undefined;
      try {
        identity = await this.open(signal);
        operation = new Operation(this.channel, identity, plan, writes);
        return yield* operation.responses(signal);
      } catch (error) {
        if (renewed || operation?.hasAnswered || !isExpiry(error)) throw await this.explained(error, signal);
        this.forget(identity);
      }
    }
  }

  /** Runs `work` after all earlier such work has ended, for what reads or changes the session's settings. */
  inTurn<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    const earlier = this.lastTurn;
    const turn = orAbort(earlier, signal).then(work);
    this.lastTurn = Promise.allSettled([earlier, turn]).then(() => undefined);
    return turn;
  }

  /** Where that fails, the session is given up, so that no later request runs under those settings. */
  async unset(keys: readonly string[]): Promise<void> {
    const { identity } = this;
    if (!identity) return;
    const request = { ...identity, operation: { unset: { keys } } };
    await this.channel.call('Config', request, AbortSignal.timeout(TIDY_MS)).catch(() => this.forget(identity));
  }

  /** A server that cannot be told lets the session expire. */
  async release(): Promise<void> {
    if (!this.identity) return;
    await this.channel.call('ReleaseSession', this.identity, AbortSignal.timeout(TIDY_MS)).catch(() => undefined);
  }

  private open(signal: AbortSignal): Promise<Message> {
    if (this.identity) return Promise.resolve(this.identity);
    return orAbort((this.opening ??= this.configure().finally(() => (this.opening = undefined))), signal);
  }

  private async configure(): Promise<Message> {
    const { userId, userAgent } = this.channel.address;
    const fields = { sessionId: randomUUID(), userContext: { userId }, clientType: userAgent };
    const request = { ...fields, operation: setOperation(this.settings) };
    const { serverSideSessionId } = await this.channel.call('Config', request, this.closing);
    return (this.identity = { ...fields, clientObservedServerSideSessionId: serverSideSessionId });
  }

  private forget(identity: Message | undefined): void {
    if (this.identity === identity) this.identity = undefined;
  }

  private async explained(error: unknown, signal: AbortSignal): Promise<unknown> {
    if (signal.aborted) return signal.reason;
    if (!isServiceError(error)) return error;
    const errorId = errorIdOf(error);
    const request = { ...this.identity, errorId };
    const details = errorId
      ? await this.channel.call('FetchErrorDetails', request, AbortSignal.timeout(TIDY_MS)).catch(() => undefined)
      : undefined;
    return callError(error, details?.errors.map(({ message }) => message ?? '') ?? [], this.channel.address);
  }
}

/** Stops waiting for work that others share, and so cannot be cancelled. */
export function orAbort<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
