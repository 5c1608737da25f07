// Adds a job for each file, and follows them. A job's name in the queue follows from what it asks, so adding it again adds nothing.
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import type { Job, Queue } from 'bullmq';
import { EXISTS, fileError } from '../../node/file-error.js';
import { LimpidError } from '../../util/errors.js';
import type { BatchFlags } from '../file-job.js';
import { interruptible } from '../interrupt.js';
import { type FileJob, STANDARD } from '../jobs.js';
import { Tally } from '../tally.js';
import { complain, withProgressBar } from '../terminal.js';
import { VERSION } from '../version.js';
import { connect, QUEUE_NAME } from './connection.js';
import { type FlagValues, failureOf, type Order, type Receipt, withPaths } from './order.js';
import { Root } from './root.js';
import { isSameFile, stampOf } from './stamp.js';

const KEPT = { age: 30 * 24 * 3600 };
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 2000 },
  removeOnComplete: KEPT,
  removeOnFail: KEPT,
};
/** How many jobs are added at once, and how many of the oldest are watched beyond those that are being worked on. */
const [BULK, WATCHED] = [100, 32];
const POLL_MILLISECONDS = 200;
/** The flags that concern only the submitting command. */
const OWN_FLAGS = ['output', 'filesFrom', 'json', 'skipExisting', 'force', 'queue', 'root'];

interface Sent extends FileJob {
  readonly id: string;
  readonly from: string;
  readonly to: string;
}

/** The jobs of one run of the command. */
class Batch {
  private readonly run = randomUUID();

  constructor(
    private readonly queue: Queue<Order, Receipt>,
    private readonly task: string,
    private readonly flags: FlagValues,
    private readonly tally: Tally,
  ) {}

  async add(jobs: readonly Sent[]): Promise<void> {
    const { task: name, flags, run } = this;
    await this.queue.addBulk(
      jobs.map(({ id, input, from, to }) => ({
        name,
        data: { version: VERSION, input: from, output: to, flags, stamp: stampOf(input), run },
        opts: { ...JOB_OPTIONS, jobId: id },
      })),
    );
  }

  /** Reports a job if it has ended, and gives whether it has. */
  async check(job: Sent): Promise<boolean> {
    const found = await this.queue.getJob(job.id);
    if (found && !found.finishedOn) return false;
    // Redis may lose its last second in a crash.
    if (!found || this.isOutdated(job, found)) {
      await found?.remove();
      await this.add([job]);
      return false;
    }
    if (found.returnvalue) this.tally.done(job, found.returnvalue);
    else this.tally.failed(job, failureOf(found.failedReason ?? '').error);
    return true;
  }

  /** Whether an earlier run's ending no longer holds. */
  private isOutdated(
    { input, output, from, to }: Sent,
    { data, returnvalue, failedReason }: Job<Order, Receipt>,
  ): boolean {
    if (data.run === this.run) return false;
    const isChanged = data.stamp !== stampOf(input);
    return returnvalue
      ? !isSameFile(returnvalue.stamp, stampOf(output)) || (isChanged && from !== to)
      : isChanged || !failureOf(failedReason ?? '').isLasting;
  }
}

async function follow(
  queue: Queue,
  batch: Batch,
  jobs: readonly FileJob[],
  sent: (job: FileJob) => Sent,
  signal: AbortSignal,
  onChange: () => void,
): Promise<void> {
  let [watched, next, hadWorker, counted] = [[] as Sent[], 0, true, 0];
  // Jobs are taken in order, so only the oldest can have ended.
  while (next < jobs.length || watched.length > 0) {
    const more = jobs.slice(
      next,
      next + Math.max(0, WATCHED + 2 * (await queue.getActiveCount()) - watched.length),
    );
    const all = [...watched, ...more.map(sent)];
    const ended = await Promise.all(all.map((job) => batch.check(job)));
    [watched, next] = [all.filter((_, i) => !ended[i]), next + more.length];
    onChange();
    if (ended.filter(Boolean).length > all.length / 4) continue;
    if (Date.now() > counted + 2000) {
      const hasWorker = (await queue.getWorkersCount().catch(() => 1)) > 0;
      if (hadWorker && !hasWorker)
        complain('waiting for a worker; start one with "limpid worker --queue URL --root FOLDER"');
      [hadWorker, counted] = [hasWorker, Date.now()];
    }
    await setTimeout(POLL_MILLISECONDS, undefined, { signal });
  }
}

/** Gives whether every file was done. */
export async function submit(
  url: URL,
  task: string,
  jobs: readonly FileJob[],
  isBatch: boolean,
  given: BatchFlags & { root?: string },
): Promise<boolean> {
  if ('savePsf' in given || jobs.some(({ input, output }) => input === STANDARD || output === STANDARD))
    throw new LimpidError(
      'invalid-option',
      'A queue takes only files, and saves no PSF; leave out - and --save-psf, or --queue',
    );
  const [root, stamps] = [new Root(given.root ?? '.'), [] as unknown[]];
  // JSON has no NaN.
  const values = Object.entries(given).flatMap(([name, value]) =>
    OWN_FLAGS.includes(name) || value === undefined ? [] : [[name, Number.isNaN(value) ? 'NaN' : value]],
  );
  const flags = withPaths(Object.fromEntries(values.sort()), (path) => {
    stamps.push(stampOf(path));
    return root.within(path);
  });
  const asked = JSON.stringify([VERSION, task, flags, stamps]);
  // Worked out again when they are needed, as holding them for a whole archive would take a lot of memory.
  const sent = ({ input, output }: FileJob): Sent => {
    const [from, to] = [root.within(input), root.within(output)];
    const digest = createHash('sha256').update(`${asked}\0${from}\0${to}`).digest('base64url');
    return { input, output, from, to, id: `f${digest.slice(0, 24)}` };
  };
  for (const { input, output } of jobs) for (const path of [input, output]) root.within(path);

  const { bullMq, connection } = await connect(url, 0);
  const queue = new bullMq.Queue<Order, Receipt>(QUEUE_NAME, { connection }).on('error', () => {});
  const tally = new Tally(isBatch, given.json);
  const batch = new Batch(queue, task, { ...flags, ...(given.force && { force: true }) }, tally);

  /** An output that exists is dealt with as in a local batch, unless it is this batch's own. */
  async function isWanted(job: Sent): Promise<boolean> {
    if (!existsSync(job.output)) return true;
    if (given.skipExisting) tally.skipped(job);
    else if (given.force || (await queue.getJob(job.id))) return true;
    else tally.failed(job, fileError('write', job.output, new Error(EXISTS)));
    return false;
  }

  async function work(
    signal: AbortSignal,
    show?: (fraction: number, note: string) => void,
  ): Promise<boolean> {
    const added: FileJob[] = [];
    for (let first = 0; first < jobs.length; first += BULK) {
      const some = jobs.slice(first, first + BULK).map(sent);
      const wanted = await Promise.all(some.map(isWanted));
      added.push(...some.flatMap((_, i) => (wanted[i] ? [jobs[first + i]] : [])));
      await batch.add(some.filter((_, i) => wanted[i]));
      show?.(0, `adding ${first + some.length} of ${jobs.length}`);
    }
    await follow(queue, batch, added, sent, signal, () =>
      show?.(tally.count / jobs.length, `${tally.count} of ${jobs.length}`),
    );
    return tally.end();
  }

  return interruptible((signal) => {
    // A command may be waiting for a Redis that is gone.
    const interrupted = once(signal, 'abort').then(() => {
      complain('the workers go on; run the same command to follow them again');
      throw signal.reason;
    });
    return withProgressBar((show) =>
      Promise.race([
        interrupted,
        work(signal, show).catch((error) => (signal.aborted ? interrupted : Promise.reject(error))),
      ]),
    );
  }).finally(() => connection.disconnect());
}
