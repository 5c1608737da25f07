// What a job in the queue holds, and how a failure travels back.
import { isNamedPsf } from '../../psf/psf.js';
import { type ErrorCode, LimpidError, messageOf } from '../../util/errors.js';
import type { Written } from '../file-job.js';

export type FlagValues = Readonly<Record<string, string | number | boolean>>;

/** The job's name is the command's. Paths are relative to the root. */
export interface Order {
  /** Of the Limpid that added it. */
  readonly version: string;
  readonly input: string;
  readonly output: string;
  readonly flags: FlagValues;
  /** The input's size and time of change, and which run of the command added it. */
  readonly stamp?: string;
  readonly run?: string;
}

/** What a worker hands back. Its stamp is the output's, which shows whether something has replaced that since. */
export interface Receipt extends Written {
  readonly stamp?: string;
}

export function withPaths(flags: FlagValues, map: (path: string) => string): FlagValues {
  const isPath = (name: string, value: string): boolean =>
    name === 'prior' || name === 'mask' || (name === 'psf' && !isNamedPsf(value));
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
/** A disk or a mount that may be well again in a moment. */
const PASSING = ['EIO', 'ESTALE', 'ETIMEDOUT', 'EMFILE', 'ENFILE', 'ENOSPC', 'EAGAIN'];

const systemCodeOf = (error: LimpidError): string | undefined =>
  (error.cause as NodeJS.ErrnoException | undefined)?.code;

export function isWorthRetrying(error: unknown): boolean {
  return (
    !(error instanceof LimpidError) ||
    error.code === 'backend-failed' ||
    PASSING.includes(systemCodeOf(error) ?? '')
  );
}

/** BullMQ keeps only a message, so the code leads it. A `!` says that the file itself is at fault. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof LimpidError)) return messageOf(error);
  const isLasting =
    error.code === 'invalid-image' || (error.message.startsWith('Cannot read') && !systemCodeOf(error));
  return `[${error.code}${isLasting ? '!' : ''}] ${error.message}`;
}

export function failureOf(reason: string): { error: Error; isLasting: boolean } {
  if (reason === STALLED)
    return {
      error: new Error(
        'its worker died or hung each time that it was tried; run it alone to see why, or give the workers more memory',
      ),
      isLasting: true,
    };
  const [, code, mark, message] = /^\[([a-z-]+)(!?)\] (.*)/s.exec(reason) ?? [];
  return {
    error: code ? new LimpidError(code as ErrorCode, message) : new Error(reason),
    isLasting: mark === '!',
  };
}
