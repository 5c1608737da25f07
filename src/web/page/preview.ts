// Keeps the picture on the screen in step with a recipe.
import { type Grid, isSameSize } from '../../backends/shape.js';
import type { Findings, Recipe, Summary, Update } from '../protocol.js';
import { byId, LatestTask } from './dom.js';
import { ask } from './engine.js';
import { showList, showProgress } from './status.js';
import type { Viewer } from './viewer.js';

/** A slider that keeps moving would otherwise cancel every run before it showed anything. */
const MIN_RUN_MILLISECONDS = 400;

export interface Showing {
  /** What is shown before and after. They are the same where there is nothing to do. */
  readonly input: Recipe;
  readonly result: Recipe;
  /** Whether a large picture opens fitted, and not on its detail. */
  readonly isFitted: boolean;
  onFound(found: Findings): void;
  onEnd(summary: Summary | undefined): void;
}

interface Run {
  readonly key: string;
  readonly showing: Showing;
  /** When it started, until it has something to show. */
  blankSince?: number;
  end?: 'done' | 'stopped';
}

export class Preview {
  readonly running: LatestTask;
  /** The picture on the side before. */
  before: (Grid & { readonly key: string; readonly source: number }) | undefined;
  private run: Run | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly viewer: Viewer,
    onActivity: () => void,
  ) {
    this.running = new LatestTask(onActivity);
  }

  get isDone(): boolean {
    return this.run?.end === 'done';
  }

  /** Whether this result's run was cancelled or failed. The screen then shows its input. */
  hasStopped(result: Recipe): boolean {
    return this.run?.end === 'stopped' && JSON.stringify(this.run.showing.result) === JSON.stringify(result);
  }

  /** Gives whether that is anything new. */
  show(showing: Showing, mayWait: boolean = false): boolean {
    const key = JSON.stringify([showing.input, showing.result]);
    clearTimeout(this.timer);
    if (this.run?.key === key) return false;
    const waited = performance.now() - (this.run?.blankSince ?? Number.NEGATIVE_INFINITY);
    if (mayWait && this.running.isRunning && waited < MIN_RUN_MILLISECONDS)
      this.timer = setTimeout(() => this.show(showing), MIN_RUN_MILLISECONDS - waited);
    else void this.start({ key, showing, blankSince: performance.now() });
    return true;
  }

  forget(): void {
    clearTimeout(this.timer);
    this.run = undefined;
    this.running.cancel();
  }

  private async start(run: Run): Promise<void> {
    const { showing } = run;
    this.run = run;
    showProgress();
    let summary: Summary | undefined;
    await this.running.run(async (signal) => {
      await this.showInput(showing, signal);
      const onUpdate = (update: Update): void => this.take(update, run);
      if (showing.result.edits.length > showing.input.edits.length)
        summary = await ask('run', showing.result, { signal, onUpdate });
      this.clearOnce(run);
      run.end = 'done';
      this.running.withdrawMessage();
    });
    if (this.run !== run) return;
    run.end ??= 'stopped';
    if (run.end === 'stopped') this.viewer.clear();
    showing.onEnd(summary);
  }

  private async showInput({ input, isFitted }: Showing, signal: AbortSignal): Promise<void> {
    const key = JSON.stringify(input);
    if (this.before?.key === key) return;
    const onUpdate = (update: Update): void => void ('stage' in update && showProgress(update));
    const { pixels, detail, notices } = await ask('open', input, { signal, onUpdate });
    const { width, height } = pixels;
    const isAnother = this.before?.source !== input.source.id || !isSameSize(this.before, pixels);
    this.before = { key, source: input.source.id, width, height };
    if (isAnother) this.viewer.view.open(pixels, isFitted ? undefined : detail);
    this.viewer.show(pixels);
    byId('size').textContent = `${width} × ${height}`;
    showList('notices', notices);
  }

  /** The result of earlier settings would mislead, so it is cleared when this run has something to show. */
  private clearOnce(run: Run): void {
    if (run.blankSince !== undefined) this.viewer.clear();
    run.blankSince = undefined;
  }

  private take(update: Update, run: Run): void {
    if ('stage' in update) showProgress(update);
    else if ('found' in update) run.showing.onFound(update.found);
    else if ('marks' in update) this.viewer.showMarks(update.marks);
    else {
      this.clearOnce(run);
      this.viewer.put(update.patch);
    }
  }
}
