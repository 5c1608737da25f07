// Finds out what kind of Redis is at an address, and tells the user when it cannot be used.
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { LimpidError, messageOf } from '../../util/errors.js';
import { complain } from '../terminal.js';
import { type Connected, loadPackages, openClient, type Server } from './client.js';

/** A connection that has lasted this long has recovered, so its next trouble is worth another line. */
const RECOVERED_MILLISECONDS = 5000;
/** The faults that waiting does not cure, and what to do about each. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/WRONGPASS|NOAUTH|NOPERM/, 'check the password'],
  [/SELECT is not allowed/, 'a cluster has only one database, so leave the number out of the URL'],
  [/cert/i, 'check its certificate, and NODE_EXTRA_CA_CERTS if that is from your own authority'],
];
const CLUSTER_DOWN = 'its cluster is down';

function optionsOf(url: URL): Server['options'] {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password) || undefined,
    ...(url.protocol === 'rediss:' && { tls: isIP(host) ? {} : { servername: host } }),
  };
}

/** All nodes are noted, so that a client can connect again when the one that it was given is gone. */
async function clusterNodes(client: Redis): Promise<Server['nodes']> {
  if (!/^cluster_enabled:1/m.test(await client.info())) return undefined;
  const state = await client.cluster('INFO');
  if (!/^cluster_state:ok/m.test(state)) throw new Error(CLUSTER_DOWN);
  if (/^cluster_known_nodes:1\b/m.test(state)) return [];
  const slots = await client.cluster('SLOTS');
  return slots
    .flatMap(([, , ...nodes]) => nodes.map(([host, port]) => ({ host, port })))
    .filter(({ host }) => host);
}

async function probe(Client: typeof Redis, options: Server['options']): Promise<Server> {
  const client = new Client({
    ...options,
    lazyConnect: true,
    retryStrategy: () => null,
    commandTimeout: 10_000,
  });
  // The event has the cause, where a command only learns that the connection has closed.
  let fault: unknown;
  client.on('error', (error) => (fault ??= error));
  const nodes = await client
    .connect()
    .then(() => clusterNodes(client))
    .catch((error) => {
      fault ??= error;
      return undefined;
    });
  client.disconnect();
  if (fault) throw fault;
  return { options, nodes };
}

async function findServer(url: URL, timeoutSeconds: number): Promise<Server> {
  const [, { Redis: Client }] = await loadPackages();
  const end = Date.now() + 1000 * timeoutSeconds;
  for (let tries = 0; ; tries++) {
    try {
      return await probe(Client, optionsOf(url));
    } catch (fault) {
      const reason = messageOf(fault) || String((fault as NodeJS.ErrnoException).code);
      const remedy = REMEDIES.find(([pattern]) => pattern.test(reason))?.[1];
      const check =
        reason === CLUSTER_DOWN
          ? 'check that every slot has a node that runs'
          : 'check that it runs, the address, and whether it needs rediss://';
      if (remedy || Date.now() >= end)
        throw new LimpidError(
          'backend-unavailable',
          `Cannot reach Redis at ${url.host} (${reason}); ${remedy ?? check}`,
        );
    }
    if (tries === 0) complain(`waiting up to ${timeoutSeconds} seconds for Redis at ${url.host}`);
    await sleep(1000);
  }
}

/**
 * A Redis that is not there yet is tried again for `timeoutSeconds` seconds.
 * @internal
 */
export async function connect(url: URL, timeoutSeconds: number): Promise<Connected> {
  let isReported = false;
  let recovery: NodeJS.Timeout | undefined;
  function reportOnce(trouble: string): void {
    clearTimeout(recovery);
    if (!isReported) complain(`Redis at ${url.host} ${trouble}`);
    isReported = true;
  }
  const connected = await openClient(await findServer(url, timeoutSeconds), () =>
    reportOnce('is a read-only replica; waiting for that address to lead to the primary'),
  );
  connected.connection.on('reconnecting', () => reportOnce('is gone; waiting for it to come back'));
  connected.connection.on('ready', () => {
    recovery = setTimeout(() => (isReported = false), RECOVERED_MILLISECONDS).unref();
  });
  return connected;
}
