// The picture tabs: keeps the result in step with the settings.
import { savedName } from '../names.js';
import type { Opened, Settings, TaskName, Update } from '../protocol.js';
import { SAMPLE_NAMES, SAMPLE_SCRATCHES } from '../samples.js';
import { BlurControls } from './blur.js';
import { Brush } from './brush.js';
import { refreshControls, settingsOf } from './controls.js';
import { byId, LatestTask, showMessage } from './dom.js';
import { ask } from './engine.js';
import { picker } from './files.js';
import { watchGestures } from './gestures.js';
import { History, type State } from './history.js';
import { download, Saving } from './saving.js';
import { describe, showFindings, showList } from './status.js';
import { Viewer } from './viewer.js';

/** A slider that keeps moving would otherwise cancel every run before it showed anything. */
const MIN_RUN_MILLISECONDS = 400;

export class Editor {
  /** The files that were opened together. */
  files: readonly File[] = [];
  private task: TaskName | undefined;
  private readonly viewer: Viewer = new Viewer(
    () => void ask('look', this.viewer.view.middle).catch(() => {}),
  );
  private readonly history = new History(() => this.stateChanged());
  private readonly brush = new Brush(
    () => this.showPaint(),
    (stroke) => this.paint({ strokes: [...(this.history.now?.strokes ?? []), stroke] }),
  );
  private readonly blur = new BlurControls();
  private readonly saving = new Saving();
  private readonly opening = new LatestTask(() => this.showActivity());
  private readonly running = new LatestTask(() => this.showActivity());
  private readonly exporting = new LatestTask(() => this.showActivity());
  /** The file's name, or the task whose sample is open. */
  private source: { name: string; sample?: TaskName } | undefined;
  private shown: Opened | undefined;
  /** The latest run. `key` is its settings, and `blankSince` is when it started, until it has something to show. */
  private run: { key: string; blankSince?: number; isDone: boolean; ended?: Promise<void> } | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    watchGestures(this.viewer, this.brush);
    byId('tasks').addEventListener('input', ({ target }) => {
      this.refresh();
      if (!(target as HTMLElement).closest('[data-inert]')) this.update(true);
    });
    byId('saving').addEventListener('input', () => {
      this.refresh();
      this.saving.showFileSize(this.run?.isDone ? this.settings() : undefined);
    });
    const actions: Record<string, () => void> = {
      download: () =>
        this.withResult((settings, signal) => this.saving.save(settings, this.source?.name ?? '', signal)),
      'download-all': () =>
        this.withResult((settings, signal) =>
          this.saving.saveAll(settings, this.files, signal, (fraction) => this.showProgress(fraction)),
        ),
      keep: () => this.withResult((settings, signal) => this.continueFromResult(settings, signal)),
      cancel: () => this.cancel(),
      clear: () => this.paint({ strokes: [], mask: undefined }),
      another: () => this.paint({ seed: (this.history.now?.seed ?? 0) + 1 }),
      'save-mask': () => void this.exporting.run(() => this.saveMask()),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
    picker(
      'load-mask',
      'mask-file',
      ([file]) =>
        void this.exporting.run(() => this.loadMask(file), `“${file.name}” is no mask for this picture. `),
    );
    addEventListener('keydown', ({ key, ctrlKey, metaKey, shiftKey }) => {
      if (key === 'Escape') this.cancel();
      if (!(ctrlKey || metaKey) || !this.task || !/^[zy]$/i.test(key)) return;
      if (shiftKey || key === 'y') this.history.redo();
      else this.history.undo();
    });
    this.refresh();
  }

  get picture(): number | undefined {
    return this.history.now?.picture.id;
  }

  /** Shows a task, or stops all work if there is none. While a sample is open, each task shows its own. */
  async showTask(task: TaskName | undefined): Promise<void> {
    this.task = task;
    this.forget();
    this.viewer.moveDivider(() => 0.5);
    const wanted = task ?? 'denoise';
    if (this.source ? this.source.sample && this.source.sample !== wanted : !this.opening.isRunning)
      return this.open(wanted);
    this.stateChanged();
  }

  /** A picture that cannot be opened leaves the last one as it was. */
  open(from: File | TaskName = this.task ?? 'denoise'): Promise<void> {
    const [sample, name] = typeof from === 'string' ? [from, SAMPLE_NAMES[from]] : [undefined, from.name];
    return this.opening.run(
      async (signal) => {
        const picture = await ask('open', { from, kept: this.history.kept }, { signal });
        showMessage();
        this.source = { name, sample };
        byId('name').textContent = sample ? `Sample: ${name}` : name;
        byId('size').textContent = `${picture.pixels.width} × ${picture.pixels.height}`;
        showList('notices', picture.notices);
        this.viewer.view.open(picture.pixels, this.task === 'inpaint' ? undefined : picture.detail);
        this.history.reset({ picture, strokes: sample === 'inpaint' ? SAMPLE_SCRATCHES : [], seed: 0 });
      },
      sample ? '' : `“${name}” did not open. `,
    );
  }

  /** Runs the current settings, unless that is done or under way. */
  update(mayWait: boolean = false): void {
    const settings = this.settings();
    clearTimeout(this.timer);
    if (!settings || this.run?.key === JSON.stringify(settings)) return;
    const waited = performance.now() - (this.run?.blankSince ?? Number.NEGATIVE_INFINITY);
    if (mayWait && this.running.isRunning && waited < MIN_RUN_MILLISECONDS) {
      this.timer = setTimeout(() => this.update(), MIN_RUN_MILLISECONDS - waited);
      return;
    }
    this.forget();
    const run: NonNullable<Editor['run']> = {
      key: JSON.stringify(settings),
      blankSince: performance.now(),
      isDone: false,
    };
    this.run = run;
    run.ended = this.running.run(async (signal) => {
      // The result of earlier settings would mislead, so it is cleared when this run has something to show.
      const clearOnce = (): void => {
        if (run.blankSince !== undefined) this.viewer.clear();
        run.blankSince = undefined;
      };
      const onUpdate = (update: Update): void => {
        if ('fraction' in update) this.showProgress(update.fraction);
        else if ('found' in update) {
          showFindings(update.found);
          if (settings.task === 'deblur' && update.found.blur) this.blur.show(update.found.blur);
          this.refresh();
        } else {
          clearOnce();
          this.viewer.put(update.patch);
        }
      };
      const summary = await ask('run', settings, { signal, onUpdate });
      clearOnce();
      run.isDone = true;
      this.running.withdrawMessage();
      showFindings(summary);
      const isBare = settings.task === 'inpaint' && settings.strokes.length === 0 && !settings.mask;
      byId('status').textContent = isBare ? 'Paint over what should go.' : describe(summary);
      this.saving.showFileSize(settings);
    });
  }

  private settings(): Settings | undefined {
    return this.task && this.history.now && settingsOf(this.task, this.history.now, this.blur);
  }

  private refresh(): void {
    refreshControls();
    this.blur.refresh();
  }

  private forget(): void {
    this.running.cancel();
    this.exporting.cancel();
    this.saving.showFileSize();
    this.run = undefined;
    byId('progress').removeAttribute('value');
  }

  private cancel(): void {
    if (this.running.isRunning || this.exporting.isRunning) byId('status').textContent = 'Cancelled.';
    if (this.running.isRunning) this.forget();
    this.exporting.cancel();
  }

  private stateChanged(): void {
    const picture = this.history.now?.picture;
    if (picture && picture !== this.shown) {
      this.viewer.show(picture.pixels);
      this.blur.show();
    } else if (!this.run) this.viewer.clear();
    this.shown = picture;
    if (!this.run) showFindings({});
    this.showPaint();
    this.update();
  }

  /** The fill is what one wants to see next, so the divider makes way. */
  private paint(change: Partial<State>): void {
    this.viewer.moveDivider(() => 0);
    this.history.push(change);
  }

  private showPaint(): void {
    const state = this.history.now;
    const { drawing } = this.brush;
    this.viewer.mask =
      state && this.task === 'inpaint'
        ? { strokes: state.strokes, loaded: state.mask?.pixels, drawing }
        : undefined;
    this.viewer.redraw();
  }

  private async continueFromResult(settings: Settings, signal: AbortSignal): Promise<void> {
    const picture = await ask('open', { from: settings, kept: this.history.kept }, { signal });
    this.source = { name: this.source?.name ?? '' };
    this.history.push({ picture, strokes: [], mask: undefined, seed: 0 });
  }

  private async loadMask(file: File): Promise<void> {
    if (this.picture)
      this.paint({ strokes: [], mask: await ask('loadMask', { picture: this.picture, file }) });
  }

  private async saveMask(): Promise<void> {
    const { now } = this.history;
    if (!now) return;
    const saved = await ask('saveMask', {
      picture: now.picture.id,
      strokes: now.strokes,
      mask: now.mask?.id,
    });
    download(saved, savedName(this.source?.name ?? '', 'png', 'mask'));
  }

  /** Waits for the run that is under way, whose result the worker keeps. */
  private withResult(use: (settings: Settings, signal: AbortSignal) => Promise<void>): void {
    this.update();
    const settings = this.settings();
    const { run } = this;
    if (!settings || !run || this.exporting.isRunning) return;
    void this.exporting.run(async (signal) => {
      await run.ended;
      signal.throwIfAborted();
      if (run.isDone) await use(settings, signal);
    });
  }

  private showProgress(fraction: number): void {
    byId('progress').setAttribute('value', String(fraction));
  }

  private showActivity(): void {
    const wasOnCancel = document.activeElement === byId('cancel');
    const isWorking = this.running.isRunning || this.exporting.isRunning;
    byId('frame').ariaBusy = String(this.opening.isRunning || isWorking);
    byId('rendering').classList.toggle('idle', !isWorking);
    if (wasOnCancel && !isWorking) byId('download').focus();
  }
}
