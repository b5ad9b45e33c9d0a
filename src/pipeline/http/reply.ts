export interface Reply {
  readonly status: number;
  readonly headers: Headers;
  /** Undefined where the body is over `MOST_REPLY_BYTES`. */
  readonly text: string | undefined;
}

/** Ten times the largest page of either API. */
export const MOST_REPLY_BYTES = 64 * 2 ** 20;

async function textOf({ body }: Response): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MOST_REPLY_BYTES) return undefined;
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** One GET, which follows no redirect. The time limit covers the body too. */
export async function fetchReply(
  url: URL,
  headers: Readonly<Record<string, string>>,
  timeoutMs: number,
  signal: AbortSignal | undefined,
): Promise<Reply> {
  const controller = new AbortController();
  const cancel = (): void => controller.abort();
  const timer = setTimeout(() => controller.abort(new Error(`timed out after ${timeoutMs / 1000} s`)), timeoutMs);
  signal?.addEventListener('abort', cancel);
  try {
    const response = await fetch(url, { headers, redirect: 'manual', signal: controller.signal });
    return { status: response.status, headers: response.headers, text: await textOf(response) };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', cancel);
  }
}

/** Undefined where the text is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The text of an error body, wherever either API puts it. */
export function complaintIn(body: unknown): string | undefined {
  if (!isRecord(body)) return undefined;
  const texts = [body.error, body.message, body.error_message];
  const own = texts.find((text): text is string => typeof text === 'string' && text !== '');
  return own ?? [body.error, body.status].filter(isRecord).map(complaintIn).find(Boolean);
}

/** `Retry-After` is a number of seconds or a date. */
export function retryAfterMs(headers: Headers): number | undefined {
  const text = headers.get('retry-after') ?? '';
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text) * 1000;
  const until = /^[a-z]{3}/i.test(text) ? Date.parse(text) : NaN;
  // The server's own time, since this machine's clock may differ from it.
  const now = Date.parse(headers.get('date') ?? '') || Date.now();
  return Number.isNaN(until) ? undefined : Math.max(0, until - now);
}
