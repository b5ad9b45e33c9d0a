import { PlanframeError } from '../../index.js';
import { onHost, parseBaseUrl } from './address.js';
import { withoutKey } from './api-key.js';
import { REAL_CLOCK, type Clock } from './clock.js';
import { Pacer } from './pacer.js';
import { complaintIn, fetchReply, MOST_REPLY_BYTES, parseJson, retryAfterMs, type Reply } from './reply.js';

/** What a caller may choose about a connection. */
export interface ConnectionOptions {
  readonly baseUrl?: string;
  readonly key?: string;
  /** Requests a minute. */
  readonly rate?: number;
  readonly signal?: AbortSignal;
  /** Told of each failure that will be tried again. */
  readonly onRetry?: (notice: string) => void;
  readonly timeoutMs?: number;
  readonly clock?: Clock;
}

export interface Api {
  readonly baseUrl: string;
  readonly rate: number;
  keyHeaders(key: string): Record<string, string>;
  /** What the user can do about an HTTP status. */
  readonly hints: Readonly<Record<number, string>>;
}

/** A failure that may pass. */
interface Setback {
  readonly cause: string;
  readonly status?: number;
  readonly waitMs?: number;
}

const MOST_TRIES = 5;
const MOST_REDIRECTS = 5;
const TIMEOUT_MS = 60_000;
const FIRST_BACKOFF_MS = 500;
const RATE_LIMIT_WAIT_MS = 60_000;
const LONGEST_WAIT_MS = 15 * 60_000;
const MOST_QUOTED_CHARACTERS = 300;
const REDIRECTS = [301, 302, 303, 307, 308];

/** Gets JSON from one host, paced and with retries. Its errors have no `cause`, which might hold the key. */
export class ApiClient {
  private readonly base: URL;
  private readonly headers: Record<string, string>;
  private readonly pacer: Pacer;
  private readonly clock: Clock;

  constructor(
    private readonly api: Api,
    private readonly options: ConnectionOptions,
  ) {
    const { baseUrl = api.baseUrl, rate = api.rate, key, clock = REAL_CLOCK } = options;
    if (!Number.isInteger(rate) || rate < 1) {
      throw new PlanframeError('INVALID_OPTION', '--rate must be at least 1 request a minute.');
    }
    this.base = parseBaseUrl(baseUrl);
    this.headers = { accept: 'application/json', ...(key && api.keyHeaders(key)) };
    this.pacer = new Pacer(rate);
    this.clock = clock;
  }

  /** Gets the path and query of `link`. `subject` names the request in messages. */
  async get(link: string, subject: string): Promise<unknown> {
    if (!URL.canParse(link, this.base.href)) throw this.failure(subject, `${this.quote(link)} is not a URL.`);
    for (let tries = 1; ; tries++) {
      const outcome = await this.attempt(onHost(this.base, link), subject);
      if ('body' in outcome) return outcome.body;
      const { cause, status, waitMs = FIRST_BACKOFF_MS * 2 ** (tries - 1) } = outcome;
      const wait = `${Math.round(waitMs / 100) / 10} s`;
      if (tries === MOST_TRIES) throw this.failure(subject, `${cause}. Gave up after ${tries} tries.`, status);
      if (waitMs > LONGEST_WAIT_MS) throw this.failure(subject, `${cause}. It asks for a wait of ${wait}.`, status);
      this.options.onRetry?.(`${subject}: ${cause}. Trying again in ${wait}.`);
      await this.pause(waitMs);
    }
  }

  /** Something that the server sent, made fit for a message. The key goes first, so that no cut leaves a part of it. */
  quote(sent: unknown): string {
    const whole = typeof sent === 'string' ? sent : (JSON.stringify(sent) ?? 'nothing');
    const text = withoutKey(whole, this.options.key).replace(/\s+/g, ' ').trim();
    return `"${text.length > MOST_QUOTED_CHARACTERS ? `${text.slice(0, MOST_QUOTED_CHARACTERS)}…` : text}"`;
  }

  failure(subject: string, cause: string, status?: number): PlanframeError {
    const hint = status && this.api.hints[status];
    return new PlanframeError('REQUEST_FAILED', `Cannot fetch ${subject}: ${cause}${hint ? ` ${hint}` : ''}`);
  }

  private async attempt(first: URL, subject: string): Promise<{ readonly body: unknown } | Setback> {
    for (let url = first, redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const reply = await this.send(url);
      if ('cause' in reply) return reply;
      const location = REDIRECTS.includes(reply.status) ? reply.headers.get('location') : null;
      if (location === null) return this.judge(reply, subject);
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (next?.origin !== this.base.origin || next.username || next.password) {
        const advice = `The key goes only to ${this.base.origin}: if you trust the other address, give it as --base-url.`;
        throw this.failure(subject, `the server redirects to ${this.quote(location)}. ${advice}`);
      }
      url = next;
    }
    throw this.failure(subject, `the server redirects more than ${MOST_REDIRECTS} times.`);
  }

  private async send(url: URL): Promise<Reply | Setback> {
    const { timeoutMs = TIMEOUT_MS, signal } = this.options;
    await this.pause(this.pacer.delay(this.clock.now()));
    this.pacer.record(this.clock.now());
    try {
      return await fetchReply(url, this.headers, timeoutMs, signal);
    } catch (error) {
      this.checkCancelled();
      const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      return { cause: `no whole reply from ${this.base.host}, ${this.quote(message || code)}` };
    }
  }

  private judge({ status, headers, text }: Reply, subject: string): { readonly body: unknown } | Setback {
    if (text === undefined) throw this.failure(subject, `the reply is over ${MOST_REPLY_BYTES / 2 ** 20} MiB.`);
    const body = parseJson(text);
    if (status >= 200 && status < 300) {
      // A body that was cut short, or a gateway's page, may be right the next time.
      return body === undefined ? { cause: `the reply is not JSON, ${this.quote(text)}` } : { body };
    }
    const cause = `HTTP ${status}${text.trim() && `, ${this.quote(complaintIn(body) ?? text)}`}`;
    if (status === 429) return { cause, status, waitMs: retryAfterMs(headers) ?? RATE_LIMIT_WAIT_MS };
    if (status === 408 || status >= 500) return { cause, status, waitMs: retryAfterMs(headers) };
    throw this.failure(subject, `${cause}.`, status);
  }

  private async pause(ms: number): Promise<void> {
    if (ms > 0) await this.clock.sleep(ms, this.options.signal);
    this.checkCancelled();
  }

  private checkCancelled(): void {
    if (this.options.signal?.aborted) throw new PlanframeError('CANCELLED', 'The request was cancelled.');
  }
}
