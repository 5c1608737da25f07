// BullMQ and its Redis client, which are optional and are loaded only here.
import type * as BullMq from 'bullmq';
import type * as IoRedis from 'ioredis';
import { LimpidError } from '../../util/errors.js';

export const QUEUE_NAME = 'limpid';

/**
 * How to reach the queue, as plain data that another thread can be given.
 * @internal
 */
export interface Server {
  readonly options: Pick<IoRedis.RedisOptions, 'host' | 'port' | 'db' | 'username' | 'password' | 'tls'>;
  /** Present in cluster mode. It is empty if the node is alone, and may then not know its own address. */
  readonly nodes?: readonly { host: string; port: number }[];
}

/** @internal */
export interface Connected {
  readonly bullMq: typeof BullMq;
  readonly server: Server;
  /** It outlasts a restart of Redis and a failover, and holds commands back meanwhile. */
  readonly connection: IoRedis.Redis | IoRedis.Cluster;
  /** What the names of the queue's keys start with. */
  readonly prefix: string;
}

/** @internal */
export function loadPackages(): Promise<[typeof BullMq, typeof IoRedis]> {
  return Promise.all([import('bullmq'), import('ioredis')]).catch((cause) => {
    throw new LimpidError(
      'backend-unavailable',
      'A queue needs two more packages; run "npm install bullmq ioredis"',
      { cause },
    );
  });
}

/** What a primary that has become a replica answers to a write, and to a worker that was waiting for a job. */
const DEMOTED = /\bREADONLY\b|^UNBLOCKED/;
/** For ioredis, this answer means to connect again and then repeat the command. */
const RESEND = 2;
const FAILOVER_POLL_MILLISECONDS = 500;

const backOff = (tries: number): number => Math.min(2000, 100 * tries);

/** @internal */
export async function openClient(server: Server, onDemoted?: () => void): Promise<Connected> {
  const [bullMq, { Redis, Cluster }] = await loadPackages();
  const options = {
    ...server.options,
    maxRetriesPerRequest: null,
    // A new connection looks the name up again, and so finds the new primary.
    reconnectOnError({ message }: Error): typeof RESEND | false {
      if (!DEMOTED.test(message)) return false;
      onDemoted?.();
      return RESEND;
    },
  };
  const { host, port, ...eachNode } = options;
  const connection = server.nodes?.length
    ? new Cluster([{ host, port }, ...server.nodes], {
        redisOptions: eachNode,
        clusterRetryStrategy: backOff,
        // Each try during a failover counts as a redirection.
        maxRedirections: Number.MAX_SAFE_INTEGER,
        retryDelayOnFailover: FAILOVER_POLL_MILLISECONDS,
        retryDelayOnClusterDown: FAILOVER_POLL_MILLISECONDS,
        slotsRefreshTimeout: 5000,
      })
    : new Redis({ ...options, retryStrategy: backOff });
  connection.on('error', () => {});
  // A cluster runs a script only on keys of one slot, which a hash tag ensures. Elsewhere the keys keep the names
  // under which released versions queued their batches. Those versions could queue nothing in a cluster.
  return { bullMq, server, connection, prefix: server.nodes ? '{bull}' : 'bull' };
}

/** @internal */
export function openQueue<Data, Result>({
  bullMq,
  connection,
  prefix,
}: Connected): BullMq.Queue<Data, Result> {
  return new bullMq.Queue<Data, Result>(QUEUE_NAME, { connection, prefix }).on('error', () => {});
}
