import { host } from '#host';
import { LimpidError, messageOf } from '../../util/errors.js';
import type { Thread } from '../host/host.js';
import { type Command, createBatch, Runner } from './batch.js';
import { Heap } from './heap.js';
import workerScript from './worker.ts?bundled';

/** The caller's thread works too, in slices this long, with a turn of its event loop between them. */
const SLICE_MILLISECONDS = 8;

/** The memory and the worker threads that all `cpu` jobs in a process share. */
export class Pool {
  readonly heap = new Heap(host.sharesMemory);
  private readonly runner = new Runner(this.heap.memory, 0);
  private readonly workers: Thread[] = [];
  private failure: LimpidError | undefined;
  private sliceEnd = 0;

  get healthy(): boolean {
    return !this.failure;
  }

  /** After an abort it still waits for the chunks in hand, since their memory is about to be freed. */
  async run(commands: readonly Command[], threads: number, signal?: AbortSignal): Promise<void> {
    const batch = createBatch(commands, threads);
    while (this.workers.length < threads - 1) this.spawn();
    for (const worker of this.workers.slice(0, threads - 1)) worker.post(batch);
    for (let next = 0; next < commands.length; ) {
      if (performance.now() > this.sliceEnd) {
        await host.nextTurn();
        this.sliceEnd = performance.now() + SLICE_MILLISECONDS;
      }
      if (this.failure) throw this.failure;
      try {
        next = this.runner.run(batch, next, this.sliceEnd, signal?.aborted);
      } catch (error) {
        throw this.fail(error);
      }
    }
  }

  dispose(): void {
    for (const worker of this.workers.splice(0)) worker.stop();
  }

  private spawn(): void {
    const worker = host.spawn(workerScript, (error) => this.fail(error));
    worker.post({ memory: this.heap.memory, thread: this.workers.push(worker) });
  }

  private fail(cause: unknown): LimpidError {
    const message = `A thread of the cpu backend failed (${messageOf(cause)}); try again, or set threads to 1`;
    this.failure ??= new LimpidError('backend-failed', message, { cause });
    return this.failure;
  }
}
