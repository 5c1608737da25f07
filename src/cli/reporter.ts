import { LimpidError, messageOf } from '../util/errors.js';
import type { Written } from './file-job.js';
import { type FileJob, STANDARD } from './jobs.js';
import { clearProgress, complain, print, printable } from './terminal.js';

/** Prints the outcome of each file, and at the end the counts of a batch. */
export class BatchReporter {
  private readonly failures: string[] = [];
  private readonly counts = { done: 0, skipped: 0 };

  constructor(
    private readonly isBatch: boolean,
    private readonly json: boolean = false,
  ) {}

  get count(): number {
    return this.counts.done + this.counts.skipped + this.failures.length;
  }

  done(job: FileJob, { report, summary, warnings }: Written): void {
    for (const warning of warnings) complain(`${JSON.stringify(job.input)}: ${warning}`);
    this.printResult(job, { ...report, warnings }, summary);
    this.counts.done++;
  }

  skipped(job: FileJob): void {
    this.printResult(job, { skipped: true }, 'exists already, so it was skipped');
    this.counts.skipped++;
  }

  failed(job: FileJob, error: unknown): void {
    const code = error instanceof LimpidError ? error.code : undefined;
    complain(code === 'file' ? messageOf(error) : `${JSON.stringify(job.input)}: ${messageOf(error)}`);
    if (this.isBatch) this.printResult(job, { error: messageOf(error), code });
    this.failures.push(job.input);
  }

  /** Prints the counts, and returns whether no file failed. */
  end(): boolean {
    const { counts, failures } = this;
    const line = `${counts.done} done, ${counts.skipped} skipped, ${failures.length} failed`;
    if (this.isBatch)
      complain(
        failures.length > 0 ? `${line}: ${failures.map((name) => JSON.stringify(name)).join(', ')}` : line,
      );
    return failures.length === 0;
  }

  private printResult({ input, output }: FileJob, fields: object, line?: string): void {
    const text = this.json
      ? JSON.stringify({ input, output, ...fields })
      : line && printable(`${output}: ${line}`);
    clearProgress();
    if (!text) return;
    // Standard output may be carrying the picture.
    if (output === STANDARD) process.stderr.write(`${text}\n`);
    else print(`${text}\n`);
  }
}
