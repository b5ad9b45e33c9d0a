import { PlanframeError } from '../../planner/errors.js';
import { nearest } from '../../planner/suggest.js';

/** A Spark Connect server. The token is held in closures, out of sight of `console.log` and `JSON.stringify`. */
export interface RemoteAddress {
  /** `host:port`. */
  readonly authority: string;
  readonly tls: boolean;
  readonly loopback: boolean;
  readonly userId: string;
  readonly userAgent: string;
  headers(): [string, string][];
  /** `text` without the token, which a server or proxy may have echoed. */
  redact(text: string): string;
}

const DEFAULT_PORT = 15002;
const FORM = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\/?;(.*)|\/)?$/i;
const PARAMETERS = ['use_ssl', 'token', 'user_id', 'user_agent'];
const HEADER = /^x-[a-z\d-]+(?<!-bin)$/;
const PRINTABLE = /^[ -~]+$/;

/** No message quotes the connection string: any part of a mistyped one could be the token. */
function invalid(problem: string): PlanframeError {
  return new PlanframeError('INVALID_OPTION', `The 'remote' connection string ${problem}`);
}

function unescaped(name: string, text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw invalid(`has a stray % in ${name}. Write it as %25.`);
  }
}

function parseParameters(text: string): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const part of text.split(';').filter(Boolean)) {
    const [, name = '', given] = /^([^=]+)=(.+)$/.exec(part) ?? [];
    if (!name) throw invalid('has a parameter that is not name=value.');
    if (!PARAMETERS.includes(name) && !HEADER.test(name)) {
      const meant = nearest(name, PARAMETERS);
      const hint = meant ? `Did you mean '${meant}'?` : `It takes ${PARAMETERS.join(', ')} and x- headers.`;
      throw invalid(`has an unknown parameter. ${hint}`);
    }
    if (parameters.has(name)) throw invalid(`gives ${name} twice.`);
    const value = unescaped(name, given);
    if (!name.startsWith('user_') && !PRINTABLE.test(value)) throw invalid(`needs printable ASCII for ${name}.`);
    parameters.set(name, value);
  }
  return parameters;
}

function isLoopback(host: string): boolean {
  return /^(localhost|127(\.(25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)){3}|\[::1\])$/i.test(host);
}

export function parseRemote(text: string): RemoteAddress {
  const [, host, port = DEFAULT_PORT, rest = ''] = FORM.exec(text.trim()) ?? [];
  if (!host || Number(port) < 1 || Number(port) > 65_535) {
    throw invalid('must look like sc://host:15002, or sc://host:443/;use_ssl=true;token=TOKEN;user_id=NAME.');
  }
  const parameters = parseParameters(rest);
  const token = parameters.get('token');
  const useSsl = parameters.get('use_ssl')?.toLowerCase();
  if (useSsl !== undefined && useSsl !== 'true' && useSsl !== 'false')
    throw invalid('needs true or false for use_ssl.');
  const loopback = isLoopback(host);
  const needsTls = token !== undefined && !loopback;
  if (needsTls && useSsl === 'false') {
    throw invalid(`has a token and use_ssl=false. A token is sent to ${host} only over TLS.`);
  }
  const headers = [...parameters].filter(([name]) => HEADER.test(name));
  if (token) headers.push(['authorization', `Bearer ${token}`]);
  return {
    authority: `${host}:${port}`,
    tls: needsTls || useSsl === 'true',
    loopback,
    userId: parameters.get('user_id') ?? '',
    userAgent: parameters.get('user_agent') ?? 'planframe',
    headers: () => headers,
    redact: (message) =>
      token ? message.replaceAll(token, '***').replaceAll(encodeURIComponent(token), '***') : message,
  };
}
