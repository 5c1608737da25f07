// Adds a job for each file, and follows them. A job's name in the queue follows from what it asks, so adding it again adds nothing.

import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import type { Job, Queue } from 'bullmq';
import { EXISTS, fileError } from '../../files/file-error.js';
import { LimpidError, messageOf } from '../../util/errors.js';
import type { BatchFlags } from '../file-job.js';
import { interruptible } from '../interrupt.js';
import { type FileJob, STANDARD } from '../jobs.js';
import { checkWritable } from '../output.js';
import { BatchReporter } from '../reporter.js';
import { complain, withProgressBar } from '../terminal.js';
import { VERSION } from '../version.js';
import { type Claim, claimsOf } from './claims.js';
import { openQueue } from './client.js';
import { connect } from './connection.js';
import { type FlagValues, failureOf, type JobData, type JobResult, withPaths } from './job-data.js';
import { Root } from './root.js';
import { isSameFile, stampOf } from './stamp.js';

const KEPT = { age: 30 * 24 * 3600 };
const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 2000 },
  removeOnComplete: KEPT,
  removeOnFail: KEPT,
};
/** How many jobs are added at once. */
const BULK = 100;
/** How many of the oldest jobs are watched, beyond those that are being worked on. */
const WATCHED = 32;
const POLL_MILLISECONDS = 200;
/** A cluster's client does not repeat a bulk of which a part was done when its node failed or its slot moved. */
const CUT_SHORT = /^(Connection is closed|CLUSTERDOWN|MOVED|ASK|TRYAGAIN)\b/;
/** The flags that concern only the submitting command. */
const OWN_FLAGS = ['output', 'filesFrom', 'json', 'skipExisting', 'force', 'queue', 'root'];

interface QueuedJob extends FileJob {
  readonly id: string;
  readonly from: string;
  readonly to: string;
  readonly claims?: readonly Claim[];
}

/** The jobs of one run of the command. */
class Batch {
  private readonly run = randomUUID();
  /** Two commands that follow one failing job would otherwise take turns to add it again. */
  private readonly retried = new Set<string>();

  constructor(
    private readonly queue: Queue<JobData, JobResult>,
    private readonly task: string,
    private readonly flags: FlagValues,
    private readonly reporter: BatchReporter,
    private readonly skipsExisting: boolean,
  ) {}

  async add(jobs: readonly QueuedJob[]): Promise<void> {
    const { task: name, flags, run } = this;
    const bulk = jobs.map(({ id, input, from, to, claims }) => ({
      name,
      data: { version: VERSION, input: from, output: to, flags, stamp: stampOf(input), run, claims },
      opts: { ...JOB_OPTIONS, jobId: id },
    }));
    for (;;) {
      try {
        return void (await this.queue.addBulk(bulk));
      } catch (error) {
        if (!CUT_SHORT.test(messageOf(error))) throw error;
        await setTimeout(POLL_MILLISECONDS, undefined, { ref: false });
      }
    }
  }

  /** Reports a job if it has ended, and returns whether it has. */
  async check(job: QueuedJob): Promise<boolean> {
    const found = await this.queue.getJob(job.id);
    if (found && !found.finishedOn) return false;
    // Redis may lose its last second in a crash.
    if (!found || this.isOutdated(job, found)) {
      await this.addAgain(job, found);
      return false;
    }
    if (found.returnvalue) this.reporter.done(job, found.returnvalue);
    else if (this.skipsExisting && found.failedReason?.endsWith(EXISTS)) this.reporter.skipped(job);
    else this.reporter.failed(job, failureOf(found.failedReason ?? '').error);
    return true;
  }

  private async addAgain(job: QueuedJob, found?: Job<JobData, JobResult>): Promise<void> {
    let claims: Claim[] | undefined;
    if (found && !found.returnvalue) {
      this.retried.add(job.id);
      // The last worker to die may have written the result, which holds unless the input has changed since.
      if (job.from === job.to || found.data.stamp === stampOf(job.input))
        claims = await claimsOf(this.queue, found);
    }
    // It returns 0, and does not throw, if another command has added the job again and a worker has it.
    await this.queue.remove(job.id);
    await this.add([{ ...job, claims }]);
  }

  /** Whether the outcome of an earlier run no longer holds. */
  private isOutdated(
    { id, input, output, from, to }: QueuedJob,
    { data, returnvalue, failedReason }: Job<JobData, JobResult>,
  ): boolean {
    if (data.run === this.run || this.retried.has(id)) return false;
    const isChanged = data.stamp !== stampOf(input);
    return returnvalue
      ? !isSameFile(returnvalue.stamp, stampOf(output)) || (isChanged && from !== to)
      : isChanged || !failureOf(failedReason ?? '').isPermanent;
  }
}

async function follow(
  queue: Queue,
  batch: Batch,
  jobs: readonly FileJob[],
  queuedJob: (job: FileJob) => QueuedJob,
  signal: AbortSignal,
  onChange: () => void,
): Promise<void> {
  let watched = [] as QueuedJob[];
  let next = 0;
  let hadWorker = true;
  let counted = 0;
  // Jobs are taken in order, so only the oldest can have ended.
  while (next < jobs.length || watched.length > 0) {
    const more = jobs.slice(
      next,
      next + Math.max(0, WATCHED + 2 * (await queue.getActiveCount()) - watched.length),
    );
    const all = [...watched, ...more.map(queuedJob)];
    const ended = await Promise.all(all.map((job) => batch.check(job)));
    watched = all.filter((_, i) => !ended[i]);
    next += more.length;
    onChange();
    if (ended.filter(Boolean).length > all.length / 4) continue;
    if (Date.now() > counted + 2000) {
      const hasWorker = (await queue.getWorkersCount().catch(() => 1)) > 0;
      if (hadWorker && !hasWorker)
        complain('waiting for a worker; start one with "limpid worker --queue URL --root FOLDER"');
      hadWorker = hasWorker;
      counted = Date.now();
    }
    await setTimeout(POLL_MILLISECONDS, undefined, { signal });
  }
}

/** Returns whether every file was done. */
export async function submit(
  url: URL,
  task: string,
  jobs: readonly FileJob[],
  isBatch: boolean,
  given: BatchFlags & { root?: string },
): Promise<boolean> {
  if (
    'savePsf' in given ||
    'saveMask' in given ||
    jobs.some(({ input, output }) => input === STANDARD || output === STANDARD)
  )
    throw new LimpidError(
      'invalid-option',
      'A queue takes only files, and saves no PSF or mask; leave out -, --save-psf and --save-mask, or --queue',
    );
  const root = new Root(given.root ?? '.');
  const stamps = [] as unknown[];
  // JSON has no NaN.
  const values = Object.entries(given).flatMap(([name, value]) =>
    OWN_FLAGS.includes(name) || value === undefined ? [] : [[name, Number.isNaN(value) ? 'NaN' : value]],
  );
  const flags = withPaths(Object.fromEntries(values.sort()), (path) => {
    stamps.push(stampOf(path));
    return root.within(path);
  });
  const request = JSON.stringify([VERSION, task, flags, stamps]);
  // These are worked out again when they are needed, as holding them for a whole archive would take a lot of memory.
  const queuedJob = ({ input, output }: FileJob): QueuedJob => {
    const from = root.within(input);
    const to = root.within(output);
    const digest = createHash('sha256').update(`${request}\0${from}\0${to}`).digest('base64url');
    return { input, output, from, to, id: `f${digest.slice(0, 24)}` };
  };
  for (const { input, output } of jobs) for (const path of [input, output]) root.within(path);

  const connected = await connect(url, 0);
  const queue = openQueue<JobData, JobResult>(connected);
  const reporter = new BatchReporter(isBatch, given.json);
  const replaces = given.force && !given.skipExisting;
  const batch = new Batch(
    queue,
    task,
    { ...flags, ...(replaces && { force: true }) },
    reporter,
    Boolean(given.skipExisting),
  );

  /** An output that exists is dealt with as in a local batch, unless it is this batch's own. */
  async function isWanted(job: QueuedJob): Promise<boolean> {
    if (!(await lstat(job.output).catch(() => undefined))) return true;
    // The worker is given only the far end of a link, so one that leads nowhere is checked here.
    if (!existsSync(job.output))
      return checkWritable(job.output, replaces).then(
        () => true,
        (error) => {
          reporter.failed(job, error);
          return false;
        },
      );
    if (given.skipExisting) reporter.skipped(job);
    else if (given.force || (await queue.getJob(job.id))) return true;
    else reporter.failed(job, fileError('write', job.output, new Error(EXISTS)));
    return false;
  }

  async function work(
    signal: AbortSignal,
    show?: (fraction: number, note: string) => void,
  ): Promise<boolean> {
    const added: FileJob[] = [];
    for (let first = 0; first < jobs.length; first += BULK) {
      const some = jobs.slice(first, first + BULK).map(queuedJob);
      const wanted = await Promise.all(some.map(isWanted));
      added.push(...some.flatMap((_, i) => (wanted[i] ? [jobs[first + i]] : [])));
      await batch.add(some.filter((_, i) => wanted[i]));
      show?.(0, `adding ${first + some.length} of ${jobs.length}`);
    }
    await follow(queue, batch, added, queuedJob, signal, () =>
      show?.(reporter.count / jobs.length, `${reporter.count} of ${jobs.length}`),
    );
    return reporter.end();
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
  }).finally(() => connected.connection.disconnect());
}
