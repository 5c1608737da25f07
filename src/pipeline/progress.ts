// Progress as one rising fraction for a whole call, from its analysis to its last tile.
import { host } from '#host';
import type { Progress, RunOptions, Stage } from '../solvers/driver.js';

/** While no step reports progress, a timer does, at most once in this many milliseconds. */
const LEAST_GAP = 8;
/** As a call goes on, the timer's gap grows to this share of the time so far. */
const GAP_SHARE = 0.04;

/** An analysis cannot count its work in advance, so its fraction follows the clock towards the end of its share. */
interface Estimate {
  readonly started: number;
  readonly milliseconds: number;
  readonly from: number;
  readonly to: number;
}

export class ProgressMeter {
  /** When progress was first reported. A call may have waited its turn before that. */
  private started: number | undefined;
  private latest: Progress = { iteration: 0, fraction: 0 };
  private estimate: Estimate | undefined;
  /** The fraction at which the solver took over. */
  private analysed = 0;
  private cancelTimer: (() => void) | undefined;
  /** What the caller's function threw while the timer called it. */
  private failure: { error: unknown } | undefined;

  constructor(private readonly onProgress?: RunOptions['onProgress']) {}

  /** Starts a stage of the analysis. It takes about `seconds`, and the rest of the call about `secondsAfter`. */
  begin(stage: Exclude<Stage, 'solve'>, seconds: number, secondsAfter: number): void {
    if (!this.onProgress || stage === this.latest.stage) return;
    const from = this.latest.fraction;
    const to = from + ((1 - from) * seconds) / (seconds + secondsAfter);
    this.estimate = { started: performance.now(), milliseconds: 1000 * seconds, from, to };
    this.emit({ iteration: 0, fraction: from, stage }, true);
  }

  /** Ends the analysis, if there was one. A small picture's solver may not report before it has finished. */
  beginSolve(): void {
    if (this.estimate) this.solved({ iteration: 0, fraction: 0 });
  }

  /** Passes on the solver's progress, whose fraction is of the solve alone. */
  solved(progress: Progress): void {
    if (this.estimate) this.analysed = this.latest.fraction;
    this.estimate = undefined;
    const isEnd = progress.fraction === 1;
    const fraction = isEnd ? 1 : this.analysed + (1 - this.analysed) * progress.fraction;
    this.emit({ ...progress, fraction, stage: 'solve' }, this.cancelTimer !== undefined && !isEnd);
  }

  stop(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  /** With `repeats`, a timer reports again unless newer progress comes first. */
  private emit(progress: Progress, repeats: boolean): void {
    this.stop();
    if (this.failure) throw this.failure.error;
    this.latest = progress;
    this.started ??= performance.now();
    const gap = Math.max(LEAST_GAP, GAP_SHARE * (performance.now() - this.started));
    if (repeats) this.cancelTimer = host.later(() => this.repeat(), gap);
    this.onProgress?.(progress);
  }

  private repeat(): void {
    const { estimate, latest } = this;
    const fraction = estimate
      ? estimate.to -
        (estimate.to - estimate.from) *
          Math.exp((estimate.started - performance.now()) / estimate.milliseconds)
      : latest.fraction;
    try {
      this.emit({ ...latest, fraction: Math.max(fraction, latest.fraction) }, true);
    } catch (error) {
      // Nothing awaits a timer, so the call's next step throws it.
      this.failure = { error };
    }
  }
}
