import { LimpidError } from '../../util/errors.js';

export const QUEUE_HELP = 'Redis at redis://HOST:PORT or rediss://, or with no value at LIMPID_QUEUE';

/** The flag's value, or the environment's. An error never quotes it, since it may hold a password. */
export function queueUrl(flag: string | true | undefined): URL {
  const text = typeof flag === 'string' ? flag : (process.env.LIMPID_QUEUE ?? '');
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const isEscaped = !/%(?![\da-f]{2})/i.test(text);
  if (
    url &&
    isEscaped &&
    /^rediss?:$/.test(url.protocol) &&
    url.hostname &&
    /^\/?\d*$/.test(url.pathname + url.search + url.hash)
  )
    return url;
  throw new LimpidError(
    'invalid-option',
    'Expected a URL such as redis://HOST:6379 right after --queue, or in LIMPID_QUEUE; put a bare --queue last, and in a password, write signs such as / # % as %2F %23 %25',
  );
}
