import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { PlanframeError } from '../../planner/errors.js';
import { isServiceError, type Channel } from './channel.js';
import { classOf, isBroken } from './errors.js';
import type { ExecuteResponse, Message } from './messages.js';

/** The waits between attempts to reattach, which add up to about half a minute. */
const WAITS_MS = [0, 50, 200, 500, 1000, 2000, 4000, 4000, 4000, 4000, 5000, 5000];
/** For calls that only tidy up, and so must not hold the user long. */
export const TIDY_MS = 3000;
const INTERRUPT_ATTEMPTS = 5;

/** One execution of a plan. It outlives a broken stream on the server, which resumes it after the last response taken. */
export class Operation {
  private readonly request: Message;
  private lastResponseId: string | undefined;
  /** Whether the server may still be working on it. */
  private running = true;

  constructor(
    private readonly channel: Channel,
    session: Message,
    private readonly plan: Message,
    /** Whether it writes, and so must never be sent twice. */
    private readonly writes: boolean,
  ) {
    this.request = { ...session, operationId: randomUUID() };
  }

  get hasAnswered(): boolean {
    return this.lastResponseId !== undefined;
  }

  async *responses(signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    await this.channel.connect(signal);
    let starting = true;
    let failures = 0;
    try {
      for (;;) {
        try {
          for await (const response of starting ? this.start(signal) : this.reattach(signal)) {
            signal.throwIfAborted();
            this.lastResponseId = response.responseId;
            this.running = !response.resultComplete;
            failures = 0;
            yield response;
            if (!this.running) return;
          }
          // The server ends a stream every two minutes, for the client to reattach.
          starting = false;
          failures = 0;
        } catch (error) {
          if (signal.aborted || !isServiceError(error)) throw error;
          const broken = isBroken(error);
          const forgotten = !starting && classOf(error.details).startsWith('INVALID_HANDLE.');
          if (!broken && !forgotten) {
            this.running = false;
            throw error;
          }
          // A query that never arrived can be sent again.
          starting = /OPERATION_NOT_FOUND/.test(error.details) && !this.hasAnswered && !this.writes;
          if ((forgotten && !starting) || failures === WAITS_MS.length) throw this.lost(error.details);
          await sleep(WAITS_MS[failures++], undefined, { signal });
        }
      }
    } finally {
      await this.end();
    }
  }

  private start(signal: AbortSignal): AsyncIterable<ExecuteResponse> {
    const requestOptions = [{ reattachOptions: { reattachable: true } }];
    return this.channel.stream('ExecutePlan', { ...this.request, plan: this.plan, requestOptions }, signal);
  }

  private reattach(signal: AbortSignal): AsyncIterable<ExecuteResponse> {
    return this.channel.stream('ReattachExecute', { ...this.request, lastResponseId: this.lastResponseId }, signal);
  }

  private lost(details: string): PlanframeError {
    const { address } = this.channel;
    const outcome = this.writes ? ' The write was not sent again, and may or may not have happened: check first.' : '';
    const message = `Lost the connection to the Spark server at ${address.authority}, and could not resume.${outcome} ${details}`;
    return new PlanframeError('CONNECTION_FAILED', address.redact(message));
  }

  /** Stops the job if it still runs, and frees the responses that the server keeps. The server does both in the end. */
  private async end(): Promise<void> {
    const signal = AbortSignal.timeout(TIDY_MS);
    const interrupt = { ...this.request, interruptType: 'INTERRUPT_TYPE_OPERATION_ID' };
    try {
      for (let attempt = 1; this.running && attempt <= INTERRUPT_ATTEMPTS; attempt++) {
        const { interruptedIds } = await this.channel.call('Interrupt', interrupt, signal);
        if (interruptedIds.length > 0 || this.hasAnswered) break;
        // The interrupt may have overtaken the plan.
        await sleep(20 * attempt);
      }
      await this.channel.call('ReleaseExecute', { ...this.request, releaseAll: {} }, signal);
    } catch {
      // The outcome of the operation is what the caller needs to hear.
    }
  }
}
