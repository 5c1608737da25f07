import { host } from '#host';
import { LimpidError, messageOf } from '../../util/errors.js';
import type { Thread } from '../host/host.js';
import { pause, sliceDeadline } from '../pause.js';
import { type Command, createBatch, Runner } from './batch.js';
import { Heap } from './heap.js';
import workerScript from './worker.ts?bundled';

/** The memory and the worker threads that all `cpu` jobs in a process share. */
export class Pool {
  readonly heap = new Heap(host.sharesMemory);
  private readonly runner = new Runner(this.heap.memory, 0);
  private readonly workers: Thread[] = [];
  private failure: LimpidError | undefined;

  /** How many threads can work, the caller's included. It falls when one cannot start. */
  capacity: number = host.threads;

  get healthy(): boolean {
    return !this.failure;
  }

  /** Even after an abort it waits for the chunks that are under way, since their memory is about to be freed. */
  async run(commands: readonly Command[], wanted: number, signal?: AbortSignal): Promise<void> {
    while (this.workers.length < Math.min(wanted, this.capacity) - 1) this.spawn();
    const threads = Math.min(wanted, this.capacity);
    const batch = createBatch(commands, threads);
    for (const worker of this.workers.slice(0, threads - 1)) worker.post(batch);
    for (let next = 0; next < commands.length; ) {
      // The caller's thread works too, in slices, with a turn of its event loop between them.
      await pause();
      if (this.failure) throw this.failure;
      try {
        next = this.runner.run(batch, next, sliceDeadline(), signal?.aborted);
      } catch (error) {
        throw this.fail(error);
      }
    }
  }

  dispose(): void {
    for (const worker of this.workers.splice(0)) worker.stop();
  }

  /** A thread that never starts has claimed no work, so the others do its share. */
  private spawn(): void {
    const thread = this.workers.length + 1;
    const goWithout = (): void => {
      this.capacity = Math.min(this.capacity, thread);
    };
    try {
      const worker = host.spawn(workerScript, (error, started) => (started ? this.fail(error) : goWithout()));
      this.workers.push(worker);
      worker.post({ memory: this.heap.memory, thread });
    } catch {
      goWithout();
    }
  }

  private fail(cause: unknown): LimpidError {
    const message = `A thread of the cpu backend failed (${messageOf(cause)}); try again, or set threads to 1`;
    this.failure ??= new LimpidError('backend-failed', message, { cause });
    return this.failure;
  }
}
