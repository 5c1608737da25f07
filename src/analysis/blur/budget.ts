import { pause } from '../../backends/pause.js';

/** The multiply-adds that all the fits of one search may take. A shake of 60 pixels takes a fifth of them. */
const MOST_WORK = 3e9;
/** This much work takes a few milliseconds. */
const WORK_PER_PAUSE = 2e6;

/**
 * Bounds a search for a blur. Its transforms have a fixed size, but fitting a kernel costs the fourth power of its side
 * once the kernel fills its square. No camera's does, and that of a pattern of lines may. Work is counted and not
 * timed, so that every machine finds the same.
 */
export class Budget {
  private work = 0;
  private nextPause = WORK_PER_PAUSE;

  constructor(private readonly signal?: AbortSignal) {}

  get isSpent(): boolean {
    return this.work > MOST_WORK;
  }

  /** Counts some work, and says whether it is time to `pause`. */
  spend(work: number): boolean {
    this.work += work;
    return this.work > this.nextPause;
  }

  pause(): Promise<void> {
    this.nextPause = this.work + WORK_PER_PAUSE;
    return pause(this.signal);
  }
}
