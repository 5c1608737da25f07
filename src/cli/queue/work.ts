// A worker: takes jobs one at a time, and treats each as untrusted data.
import { once } from 'node:events';
import { statSync } from 'node:fs';
import type { Job, Queue } from 'bullmq';
import type { Command } from 'commander';
import { type BackendOptions, withBackend } from '../../backends/open.js';
import { fileError } from '../../files/file-error.js';
import { expected, LimpidError, messageOf } from '../../util/errors.js';
import { checkOptions, flag } from '../../util/rules.js';
import { openJob, type Written } from '../file-job.js';
import { interruptible } from '../interrupt.js';
import { FILE_RULES, type Flags, PREPARERS } from '../task-command.js';
import { complain, say } from '../terminal.js';
import { VERSION } from '../version.js';
import { claimedResult, claiming, claimsOf } from './claims.js';
import { openQueue, QUEUE_NAME } from './client.js';
import { connect } from './connection.js';
import {
  isCompatible,
  isWorthRetrying,
  type JobData,
  type JobResult,
  reasonOf,
  withPaths,
} from './job-data.js';
import type { LockKeeper } from './lock-keeper.js';
import { Root } from './root.js';
import { isSameSize, stampOf } from './stamp.js';

export interface WorkerFlags extends Pick<BackendOptions, 'backend' | 'threads'> {
  readonly root?: string;
  readonly stallSeconds?: number;
}

export const STALL_SECONDS = 20;
/** A file fails once more than this many workers have died or stalled on it. */
const MAX_STALLS = 2;
/** How long to wait for a Redis that is started at the same time as the worker. */
const CONNECT_SECONDS = 20;
const NOT_IN_A_JOB = ['output', 'filesFrom', 'queue', 'root', 'savePsf', 'saveMask'];

/** Only the command's own flags, with plain values. The task checks its own, as it does for the command. */
function flagsOf(given: JobData['flags'], command: Command, root: Root): Flags {
  if (typeof given !== 'object' || given === null) throw expected('an object', 'flags', given);
  const known = ['taskQuality', ...command.options.map((option) => option.attributeName())];
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name) || NOT_IN_A_JOB.includes(name))
      throw expected(`a flag of ${command.name()}`, 'a job', name);
    if (!['string', 'number', 'boolean'].includes(typeof value)) throw expected('a plain value', name, value);
  }
  const { format, quality, strip, maxPixels, force, missing } = given;
  checkOptions({ format, quality, strip, maxPixels, force }, { ...FILE_RULES, force: flag });
  return {
    ...withPaths(given, (path) => root.local(path)),
    ...(missing === 'NaN' && { missing: Number.NaN }),
  } as Flags;
}

async function runJob(
  program: Command,
  root: Root,
  own: BackendOptions,
  queue: Queue,
  queued: Job<JobData>,
): Promise<JobResult> {
  const { name, data, attemptsStarted } = queued;
  if (!isCompatible(VERSION, data?.version))
    throw new LimpidError(
      'invalid-option',
      `The job is from Limpid version ${data?.version} and this worker is ${VERSION}; install the same version on every machine`,
    );
  const command = program.commands.find((each) => each.name() === name);
  const prepare = command && PREPARERS.get(command);
  if (!prepare) throw expected('restore, upscale, denoise, deblur or inpaint', "a job's name", name);
  const flags = flagsOf(data.flags, command, root);
  const job = { input: root.local(data.input), output: root.local(data.output) };
  const resultOf = (written: Written): JobResult => ({ ...written, stamp: stampOf(job.output) });
  const ownResult = async (): Promise<Written | undefined> =>
    claimedResult(job.output, await claimsOf(queue, queued));
  const earlier = attemptsStarted > 1 || data.claims ? await ownResult() : undefined;
  if (earlier) return resultOf(earlier);
  // A pipe would never end.
  if (statSync(job.input, { throwIfNoEntry: false })?.isFile() === false)
    throw fileError('read', job.input, 'it is no plain file; name one');
  if (data.stamp !== undefined && !isSameSize(data.stamp, stampOf(job.input)))
    throw new LimpidError(
      'invalid-option',
      `Under the worker's root ${JSON.stringify(root.folder)}, this is not the file that the command saw; give the command the same folder as --root, or run it again if the file has changed`,
    );
  const pipeline = claiming(await prepare({ ...flags, ...own }), queued);
  try {
    const opened = await openJob(job, pipeline, flags.force === true);
    return resultOf(await (await opened.solve({})).save());
  } catch (error) {
    // A worker that lost its lock but kept running may have finished first.
    const finished = attemptsStarted > 1 && (await ownResult());
    if (!finished) throw error;
    return resultOf(finished);
  }
}

export async function work(
  program: Command,
  url: URL,
  { root: folder = '.', stallSeconds = STALL_SECONDS, ...own }: WorkerFlags,
): Promise<void> {
  const root = new Root(folder);
  if (own.backend === 'webgpu') await withBackend(own, async () => {});
  const connected = await connect(url, CONNECT_SECONDS);
  const { bullMq, server, connection, prefix } = connected;
  const queue = openQueue(connected);
  const lockMilliseconds = Math.ceil(1000 * stallSeconds);
  process.chdir(root.folder);
  async function take(job: Job<JobData>, keeper: LockKeeper): Promise<JobResult> {
    keeper.hold(job);
    try {
      const written = await runJob(program, root, own, queue, job);
      say(`${job.data.output}: ${written.summary}`);
      return written;
    } catch (error) {
      complain(messageOf(error));
      throw new (isWorthRetrying(error) ? Error : bullMq.UnrecoverableError)(reasonOf(error));
    } finally {
      keeper.release();
    }
  }
  await interruptible(async (signal) => {
    const stopped = once(signal, 'abort');
    const { startLockKeeper } = await import('./lock-keeper.js');
    const keeper = await startLockKeeper({ server, lockMilliseconds });
    const worker = new bullMq.Worker<JobData>(QUEUE_NAME, (job) => take(job, keeper), {
      connection,
      prefix,
      lockDuration: lockMilliseconds,
      skipLockRenewal: true,
      stalledInterval: Math.ceil(lockMilliseconds / 2),
      maxStalledCount: MAX_STALLS,
      runRetryDelay: 1000,
    });
    // The connection says once that Redis is gone.
    worker.on('error', (error) => connection.status === 'ready' && complain(messageOf(error)));
    // The job's result has taken the place of the claims, which would only use memory.
    worker.on('completed', (job) => job.clearLogs().catch(() => {}));
    complain(`taking jobs from ${url.host}, for files under ${root.folder}`);
    try {
      await Promise.race([stopped, keeper.failure]);
    } finally {
      complain('leaving once the current file is done');
      await worker.close();
      await keeper.stop();
    }
  }).finally(() => connection.disconnect());
}
