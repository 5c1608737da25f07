// A worker: takes jobs one at a time, and treats each as untrusted data.
import { once } from 'node:events';
import { statSync } from 'node:fs';
import type { Job } from 'bullmq';
import type { Command } from 'commander';
import { type BackendOptions, withBackend } from '../../backends/open.js';
import { fileError } from '../../node/file-error.js';
import { expected, LimpidError, messageOf } from '../../util/errors.js';
import { checkOptions, flag } from '../../util/rules.js';
import { openJob } from '../file-job.js';
import { interruptible } from '../interrupt.js';
import { FILE_RULES, type Flags, PREPARERS } from '../task-command.js';
import { complain, say } from '../terminal.js';
import { VERSION } from '../version.js';
import { connect, QUEUE_NAME } from './connection.js';
import { isCompatible, isWorthRetrying, type Order, type Receipt, reasonOf, withPaths } from './order.js';
import { Root } from './root.js';
import { isSameSize, stampOf } from './stamp.js';

export interface WorkerFlags extends Pick<BackendOptions, 'backend' | 'threads'> {
  readonly root?: string;
  readonly stallSeconds?: number;
}

export const STALL_SECONDS = 20;
/** A file fails when it has been the end of one worker more than this. */
const MOST_STALLS = 2;
/** For a Redis that is started at the same time. */
const PATIENCE_SECONDS = 20;
const NOT_IN_A_JOB = ['output', 'filesFrom', 'queue', 'root', 'savePsf'];

/** Only the command's own flags, with plain values. The task checks its own, as it does for the command. */
function flagsOf(given: Order['flags'], command: Command, root: Root): Flags {
  if (typeof given !== 'object' || given === null) throw expected('an object', 'flags', given);
  const known = ['taskQuality', ...command.options.map((option) => option.attributeName())];
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name) || NOT_IN_A_JOB.includes(name))
      throw expected(`a flag of ${command.name()}`, 'a job', name);
    if (!['string', 'number', 'boolean'].includes(typeof value)) throw expected('a plain value', name, value);
  }
  const { format, quality, strip, maxPixels, force, missing } = given;
  checkOptions({ format, quality, strip, maxPixels, force }, { ...FILE_RULES, force: flag });
  const flags: object = {
    ...withPaths(given, (path) => root.local(path)),
    ...(missing === 'NaN' && { missing: Number.NaN }),
  };
  return flags;
}

async function perform(
  program: Command,
  root: Root,
  own: BackendOptions,
  { name, data, attemptsStarted }: Job<Order>,
): Promise<Receipt> {
  if (!isCompatible(VERSION, data?.version))
    throw new LimpidError(
      'invalid-option',
      `The job is from Limpid version ${data?.version} and this worker is ${VERSION}; install the same version on every machine`,
    );
  const command = program.commands.find((each) => each.name() === name);
  const prepare = command && PREPARERS.get(command);
  if (!prepare) throw expected('restore, denoise, deblur or inpaint', "a job's name", name);
  const [flags, job] = [
    flagsOf(data.flags, command, root),
    { input: root.local(data.input), output: root.local(data.output) },
  ];
  // A pipe would never end.
  if (statSync(job.input, { throwIfNoEntry: false })?.isFile() === false)
    throw fileError('read', job.input, 'it is no plain file; name one');
  const mayBeReplaced = attemptsStarted > 1 && job.input === job.output;
  if (data.stamp !== undefined && !mayBeReplaced && !isSameSize(data.stamp, stampOf(job.input)))
    throw new LimpidError(
      'invalid-option',
      `Under the worker's root ${JSON.stringify(root.folder)}, this is not the file that the command saw; give the command the same folder as --root, or run it again if the file has changed`,
    );
  // A worker may have died between writing its output and saying so.
  const opened = await openJob(
    job,
    await prepare({ ...flags, ...own }),
    flags.force === true || attemptsStarted > 1,
  );
  return { ...(await (await opened.solve({})).save()), stamp: stampOf(job.output) };
}

export async function work(
  program: Command,
  url: URL,
  { root: folder = '.', stallSeconds = STALL_SECONDS, ...own }: WorkerFlags,
): Promise<void> {
  const root = new Root(folder);
  if (own.backend === 'webgpu') await withBackend(own, async () => {});
  const { bullMq, connection } = await connect(url, PATIENCE_SECONDS);
  process.chdir(root.folder);
  async function take(job: Job<Order>): Promise<Receipt> {
    try {
      const written = await perform(program, root, own, job);
      say(`${job.data.output}: ${written.summary}`);
      return written;
    } catch (error) {
      complain(messageOf(error));
      throw new (isWorthRetrying(error) ? Error : bullMq.UnrecoverableError)(reasonOf(error));
    }
  }
  await interruptible(async (signal) => {
    const worker = new bullMq.Worker(QUEUE_NAME, take, {
      connection,
      lockDuration: 1000 * stallSeconds,
      stalledInterval: 500 * stallSeconds,
      maxStalledCount: MOST_STALLS,
      runRetryDelay: 1000,
    });
    // The connection says once that Redis is gone.
    worker.on('error', (error) => connection.status === 'ready' && complain(messageOf(error)));
    complain(`taking jobs from ${url.host}, for files under ${root.folder}`);
    await once(signal, 'abort');
    complain('leaving once the current file is done');
    await worker.close();
  }).finally(() => connection.disconnect());
}
