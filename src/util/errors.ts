/** What went wrong, for programs that handle errors by kind. */
export type ErrorCode =
  | 'invalid-option'
  | 'invalid-image'
  | 'invalid-formula'
  | 'invalid-problem'
  | 'invalid-prior'
  | 'invalid-psf'
  | 'invalid-data'
  | 'file'
  | 'backend-unavailable'
  | 'too-large'
  | 'backend-failed'
  | 'diverged';

/** Every error that Limpid raises on purpose. The message is one line: the cause, then the fix. */
export class LimpidError extends Error {
  override readonly name = 'LimpidError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) return `a list of ${value.length}`;
  const type = Object.prototype.toString.call(value).slice(8, -1);
  const members = type === 'Object' ? Object.keys(value).slice(0, 6).join(', ') : '';
  return members ? `{ ${members} }` : `an object of type ${type}`;
}

/** The one wording for a bad argument. */
export function expected(
  what: string,
  name: string,
  received: unknown,
  code: ErrorCode = 'invalid-option',
): LimpidError {
  return new LimpidError(code, `Expected ${what} for ${name} but received ${describe(received)}`);
}

/** The first line of whatever was thrown. */
export function messageOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).trim().split('\n')[0];
}
