// Work that several requests may wait for. It is stopped only when none does, and the latest results are kept.
import type { Context } from '../protocol.js';

interface Job<Result, Update> {
  readonly result: Promise<Result>;
  readonly controller: AbortController;
  readonly waiting: Set<Context<Update>>;
  /** Absent until it is done. */
  bytes?: number;
}

const MOST_BYTES = 2 ** 29;
/** A result, the picture that it came from, and the one before that, are kept whatever their size. */
const LEAST_KEPT = 3;
const MOST_KEPT = 40;

export class Jobs<Result, Update> {
  /** From the least recently asked for. */
  private readonly jobs = new Map<string, Job<Result, Update>>();

  constructor(private readonly bytesOf: (result: Result) => number) {}

  has(key: string): boolean {
    return this.jobs.has(key);
  }

  /** A request that joins a job gets only its later updates. */
  async run(
    key: string,
    context: Context<Update>,
    work: (context: Context<Update>) => Promise<Result>,
  ): Promise<Result> {
    const { signal } = context;
    signal.throwIfAborted();
    const job = this.jobs.get(key) ?? this.start(key, work);
    this.jobs.delete(key);
    this.jobs.set(key, job);
    job.waiting.add(context);
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        job.waiting.delete(context);
        if (job.waiting.size === 0) {
          job.controller.abort();
          this.forget(key, job);
        }
        reject(signal.reason);
      };
      signal.addEventListener('abort', leave);
      void job.result.finally(() => signal.removeEventListener('abort', leave)).then(resolve, reject);
    });
  }

  private start(key: string, work: (context: Context<Update>) => Promise<Result>): Job<Result, Update> {
    const controller = new AbortController();
    const waiting = new Set<Context<Update>>();
    const send = (update: Update): void => {
      for (const context of waiting) context.send(update);
    };
    // The work starts once its first request is listening.
    const result = Promise.resolve().then(() => work({ signal: controller.signal, send }));
    const job: Job<Result, Update> = { controller, waiting, result };
    result.then(
      (done) => {
        job.bytes = this.bytesOf(done);
        waiting.clear();
        this.trim();
      },
      () => this.forget(key, job),
    );
    return job;
  }

  private forget(key: string, job: Job<Result, Update>): void {
    if (this.jobs.get(key) === job && job.bytes === undefined) this.jobs.delete(key);
  }

  private trim(): void {
    const done = [...this.jobs].filter(([, { bytes }]) => bytes !== undefined).reverse();
    let sum = 0;
    for (const [i, [key, { bytes = 0 }]] of done.entries()) {
      sum += bytes;
      if (i >= MOST_KEPT || (i >= LEAST_KEPT && sum > MOST_BYTES)) this.jobs.delete(key);
    }
  }
}
