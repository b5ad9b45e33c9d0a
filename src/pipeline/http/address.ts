import { PlanframeError } from '../../index.js';

/** The text is never quoted back: people put keys in URLs. */
export function parseBaseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !['http:', 'https:'].includes(url.protocol)) {
    throw new PlanframeError('INVALID_OPTION', '--base-url must be a URL that starts with https:// or http://.');
  }
  if (url.username || url.password || url.search || url.hash) {
    const message = '--base-url cannot have a user, a password or a query. The key is read from the environment.';
    throw new PlanframeError('INVALID_OPTION', message);
  }
  return url;
}

/** The path and query of `link` on the host of `base`, and below its path, whatever host `link` names. */
export function onHost(base: URL, link: string): URL {
  const { pathname, search } = new URL(link, base);
  const prefix = base.pathname.replace(/\/+$/, '');
  // Set as a part, a path such as //other.example cannot be taken for a host.
  const url = new URL(base);
  url.pathname = pathname.startsWith(`${prefix}/`) ? pathname : prefix + pathname;
  url.search = search;
  return url;
}
