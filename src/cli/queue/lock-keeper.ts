// Renews the lock of a worker's job from a thread that does nothing else, so that no decoder, solver or encoder can
// delay it. The thread ends with its process, so a worker that is killed still loses its lock.
//
// The thread runs this same module. scripts/build.js keeps it in a file of its own.
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { openClient, openQueue, type Server } from './client.js';

interface Settings {
  readonly server: Server;
  readonly lockMilliseconds: number;
}

interface Lock {
  readonly id?: string;
  readonly token?: string;
}

export interface LockKeeper {
  /** Renews this lock from now on, in place of the last one. */
  hold(lock: Lock): void;
  release(): void;
  /** Rejects if the thread fails. */
  readonly failure: Promise<never>;
  stop(): Promise<unknown>;
}

const RENEWALS_PER_LOCK = 4;

/** @internal */
export async function startLockKeeper(settings: Settings): Promise<LockKeeper> {
  const thread = new Worker(new URL(import.meta.url), { workerData: { lockKeeper: settings }, execArgv: [] });
  await once(thread, 'message');
  return {
    hold: ({ id, token }) => thread.postMessage({ id, token }),
    release: () => thread.postMessage({}),
    failure: new Promise((_, reject) => thread.on('error', reject)),
    stop: () => thread.terminate(),
  };
}

async function keepLocks(port: MessagePort, { server, lockMilliseconds }: Settings): Promise<never> {
  const connected = await openClient(server);
  const queue = openQueue(connected);
  let held: Lock = {};
  port.on('message', (lock: Lock) => (held = lock));
  port.postMessage('ready');
  for (;;) {
    await setTimeout(lockMilliseconds / RENEWALS_PER_LOCK);
    if (!held.token) continue;
    // The worker's own connection reports trouble with Redis, and the next turn tries again.
    await new connected.bullMq.Job(queue, '', {}, {}, held.id)
      .extendLock(held.token, lockMilliseconds)
      .catch(() => {});
  }
}

if (parentPort && workerData?.lockKeeper) void keepLocks(parentPort, workerData.lockKeeper);
