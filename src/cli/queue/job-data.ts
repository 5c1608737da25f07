// What a job in the queue holds, and how a failure travels back.

import { isNamedPsf } from '../../psf/psf.js';
import { isVolumePsf } from '../../psf/volume.js';
import { type ErrorCode, LimpidError, messageOf } from '../../util/errors.js';
import type { Written } from '../file-job.js';
import type { Claim } from './claims.js';

export type FlagValues = Readonly<Record<string, string | number | boolean>>;

/** The job's name is the command's. Paths are relative to the root. */
export interface JobData {
  /** The version of Limpid that added the job. */
  readonly version: string;
  readonly input: string;
  readonly output: string;
  readonly flags: FlagValues;
  /** The input's size and time of change, and which run of the command added it. */
  readonly stamp?: string;
  readonly run?: string;
  /** The claims of the attempts in an earlier run that failed. */
  readonly claims?: readonly Claim[];
}

/** What a worker hands back. Its stamp is the output's, which shows whether something has replaced that since. */
export interface JobResult extends Written {
  readonly stamp?: string;
}

export function withPaths(flags: FlagValues, map: (path: string) => string): FlagValues {
  const isPath = (name: string, value: string): boolean =>
    ['prior', 'mask', 'region'].includes(name) ||
    (name === 'psf' && !isNamedPsf(value) && !isVolumePsf(value));
  return Object.fromEntries(
    Object.entries(flags).map(([name, value]) => [
      name,
      isPath(name, String(value)) ? map(String(value)) : value,
    ]),
  );
}

/** As for npm: the first number that is not 0 must be the same. */
export function isCompatible(a: string, b: unknown): boolean {
  const seriesOf = (version: string): string | undefined => /^(0\.)*\d+/.exec(version)?.[0];
  return typeof b === 'string' && seriesOf(a) === seriesOf(b);
}

const STALLED = 'job stalled more than allowable limit';
/** The errors of a disk or a mount that may recover in a moment. */
const TRANSIENT = ['EIO', 'ESTALE', 'ETIMEDOUT', 'EMFILE', 'ENFILE', 'ENOSPC', 'EAGAIN'];

const systemCodeOf = (error: LimpidError): string | undefined =>
  (error.cause as NodeJS.ErrnoException | undefined)?.code;

export function isWorthRetrying(error: unknown): boolean {
  return (
    !(error instanceof LimpidError) ||
    error.code === 'backend-failed' ||
    TRANSIENT.includes(systemCodeOf(error) ?? '')
  );
}

/** BullMQ keeps only a message, so the code leads it. A `!` says that the file itself is at fault. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof LimpidError)) return messageOf(error);
  const isPermanent =
    error.code === 'invalid-image' || (error.message.startsWith('Cannot read') && !systemCodeOf(error));
  return `[${error.code}${isPermanent ? '!' : ''}] ${error.message}`;
}

export function failureOf(reason: string): { error: Error; isPermanent: boolean } {
  if (reason === STALLED)
    return {
      error: new Error(
        'its worker died or lost touch each time that it was tried; run it alone to see why, or give the workers more memory',
      ),
      // The fault may have been the workers', so the next run of the command tries again.
      isPermanent: false,
    };
  const [, code, mark, message] = /^\[([a-z-]+)(!?)\] (.*)/s.exec(reason) ?? [];
  return {
    error: code ? new LimpidError(code as ErrorCode, message) : new Error(reason),
    isPermanent: mark === '!',
  };
}
