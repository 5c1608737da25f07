// BullMQ and its Redis client, which are optional and are loaded only here.
import { isIP } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import type * as BullMq from 'bullmq';
import type { Redis } from 'ioredis';
import { LimpidError, messageOf } from '../../util/errors.js';
import { complain } from '../terminal.js';

export const QUEUE_NAME = 'limpid';

/** @internal */
export interface Connected {
  readonly bullMq: typeof BullMq;
  /** It outlasts a restart of Redis, and holds commands back meanwhile. */
  readonly connection: Redis;
}

/**
 * A Redis that is not there yet is tried again for `patience` seconds.
 * @internal
 */
export async function connect(url: URL, patience: number): Promise<Connected> {
  const [bullMq, { Redis: Client }] = await Promise.all([import('bullmq'), import('ioredis')]).catch(
    (cause) => {
      throw new LimpidError(
        'backend-unavailable',
        'A queue needs two more packages; run "npm install bullmq ioredis"',
        { cause },
      );
    },
  );
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const options = {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password) || undefined,
    ...(url.protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
  };
  const end = Date.now() + 1000 * patience;
  for (let tries = 0; ; tries++) {
    const probe = new Client({
      ...options,
      lazyConnect: true,
      retryStrategy: () => null,
      commandTimeout: 10_000,
    });
    let fault: unknown;
    probe.on('error', (error) => (fault ??= error));
    await probe
      .connect()
      .then(() => probe.ping())
      .catch((error) => (fault ??= error));
    probe.disconnect();
    if (!fault) break;
    const reason = messageOf(fault) || (fault as NodeJS.ErrnoException).code;
    const isRefused = /WRONGPASS|NOAUTH|NOPERM/.test(reason ?? '');
    if (isRefused || /cert/i.test(reason ?? '') || Date.now() >= end)
      throw new LimpidError(
        'backend-unavailable',
        `Cannot reach Redis at ${url.host} (${reason}); check ${isRefused ? 'the password' : 'that it runs, the address, and whether it needs rediss://'}`,
      );
    if (tries === 0) complain(`waiting up to ${patience} seconds for Redis at ${url.host}`);
    await setTimeout(1000);
  }
  const connection = new Client({
    ...options,
    maxRetriesPerRequest: null,
    retryStrategy: (tries) => Math.min(2000, 100 * tries),
  });
  let isLost = false;
  connection.on('error', () => {});
  connection.on('reconnecting', () => {
    if (!isLost) complain(`Redis at ${url.host} is gone; waiting for it to come back`);
    isLost = true;
  });
  connection.on('ready', () => (isLost = false));
  return { bullMq, connection };
}
