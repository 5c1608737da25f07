import { LimpidError, messageOf } from '../util/errors.js';
import type { Written } from './file-job.js';
import { type FileJob, STANDARD } from './jobs.js';
import { clearProgress, complain, printable } from './terminal.js';

/** Says how each file ended, and at last how all did. */
export class Tally {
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
    this.tell(job, { ...report, warnings }, summary);
    this.counts.done++;
  }

  skipped(job: FileJob): void {
    this.tell(job, { skipped: true }, 'exists already, so it was skipped');
    this.counts.skipped++;
  }

  failed(job: FileJob, error: unknown): void {
    const code = error instanceof LimpidError ? error.code : undefined;
    complain(code === 'file' ? messageOf(error) : `${JSON.stringify(job.input)}: ${messageOf(error)}`);
    if (this.isBatch) this.tell(job, { error: messageOf(error), code });
    this.failures.push(job.input);
  }

  /** Gives whether no file failed. */
  end(): boolean {
    const { counts, failures } = this;
    const line = `${counts.done} done, ${counts.skipped} skipped, ${failures.length} failed`;
    if (this.isBatch)
      complain(
        failures.length > 0 ? `${line}: ${failures.map((name) => JSON.stringify(name)).join(', ')}` : line,
      );
    return failures.length === 0;
  }

  private tell({ input, output }: FileJob, facts: object, line?: string): void {
    const text = this.json
      ? JSON.stringify({ input, output, ...facts })
      : line && printable(`${output}: ${line}`);
    clearProgress();
    // Standard output may be carrying the picture.
    if (text) (output === STANDARD ? process.stderr : process.stdout).write(`${text}\n`);
  }
}
