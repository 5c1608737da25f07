import { clamp } from '../util/numbers.js';
import { isClosedPipe, writeStandardOutput } from './standard-output.js';

const CLEAR_LINE = '\r\x1b[K';
const REDRAW_MILLISECONDS = 50;

/** Keeps control characters in users' text from acting on the terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

let hasOutputFailed = false;

/** If standard output fails, that is said once and the command goes on, to end with a failing code. */
export function print(text: string): void {
  writeStandardOutput(text).catch((error: Error) => {
    if (hasOutputFailed || isClosedPipe(error.cause)) return;
    hasOutputFailed = true;
    complain(error.message);
    process.exitCode ||= 1;
  });
}

export function say(line: string): void {
  print(`${printable(line)}\n`);
}

const hasTerminal = (): boolean => process.stderr.isTTY && process.env.TERM !== 'dumb';

export function clearProgress(): void {
  if (hasTerminal()) process.stderr.write(CLEAR_LINE);
}

export function complain(line: string): void {
  clearProgress();
  // A mistyped flag is quoted in its error, and may hold a queue's password.
  process.stderr.write(`limpid: ${printable(line).replace(/(rediss?:\/\/)\S*@/gi, '$1***@')}\n`);
}

export function printJson(value: unknown): void {
  print(`${JSON.stringify(value)}\n`);
}

/** Runs `work` under a progress bar on standard error. Off a terminal there is no bar, and `show` is absent. */
export async function withProgressBar<Result>(
  work: (show?: (fraction: number, note: string) => void) => Promise<Result>,
): Promise<Result> {
  const { stderr } = process;
  if (!hasTerminal()) return work();
  let drawn = Number.NEGATIVE_INFINITY;
  const show = (fraction: number, note: string): void => {
    if (performance.now() - drawn < REDRAW_MILLISECONDS) return;
    drawn = performance.now();
    const columns = stderr.columns || 80;
    const width = clamp(columns - 40, 5, 30);
    const bar = '█'.repeat(Math.round(fraction * width)).padEnd(width, '░');
    stderr.write(
      CLEAR_LINE + `${bar} ${Math.floor(fraction * 100)}% ${printable(note)}`.slice(0, columns - 1),
    );
  };
  try {
    return await work(show);
  } finally {
    clearProgress();
  }
}
