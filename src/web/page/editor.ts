// The picture tabs: keeps the result in step with the settings, and saves it.
import type { Patch, Settings, Summary, TaskName } from '../protocol.js';
import { SAMPLE_BLUR, SAMPLE_NAMES, SAMPLE_SCRATCHES } from '../samples.js';
import { Brush } from './brush.js';
import { refreshControls, setBlur, settingsOf } from './controls.js';
import { byId, Latest, showMessage } from './dom.js';
import { ask } from './engine.js';
import { watchGestures } from './gestures.js';
import { Viewer } from './viewer.js';

/** A slider that keeps moving would otherwise cancel every preview before it showed anything. */
const PATIENCE_MILLISECONDS = 400;
const SETTLING_MILLISECONDS = 120;

const MODEL_NAMES: Record<string, string> = {
  unrolled: 'Learned prior',
  mrf: 'Learned prior',
  'mrf-l1': 'Learned prior',
  huber: 'Total variation',
  tv: 'Total variation',
  text: 'Text model',
  biharmonic: 'Smooth surface',
  diffusion: 'Diffusion',
};

function describe({ model, quality, backend, milliseconds, sigma, findings, isWhole }: Summary): string {
  const level = sigma ? ` of ${sigma.toFixed(1)} levels` : '';
  const phrases = findings?.map((phrase) => phrase.replace(/noise/, `noise${level}`)).join(', ') ?? '';
  const found = findings && (phrases ? phrases[0].toUpperCase() + phrases.slice(1) : 'No noise found');
  const time =
    milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
  const how = `${quality ? `${quality} quality` : (MODEL_NAMES[model] ?? model)} on the ${backend === 'webgpu' ? 'GPU' : 'CPU'}`;
  return [found, how, isWhole ? time : `preview in ${time}`].filter(Boolean).join(' · ');
}

export class Editor {
  private task: TaskName | undefined;
  private readonly viewer = new Viewer(() => this.viewMoved());
  private readonly brush = new Brush((isSettled) => this.maskChanged(isSettled));
  private readonly opening = new Latest(() => this.showActivity());
  private readonly previewing = new Latest(() => this.showActivity());
  private readonly rendering = new Latest(() => this.showActivity());
  /** The file's name, or the task whose sample is open. */
  private source: { name: string; sample?: TaskName } | undefined;
  /** What the whole of the picture on screen is the result of. */
  private shown: string | undefined;
  private rendered: { key: string; pixels: ImageData } | undefined;
  /** Since when the running preview has had nothing to show, and whether another is wanted after it. */
  private blankSince: number | undefined;
  private isStale = false;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    watchGestures(this.viewer, this.brush);
    byId('tasks').addEventListener('input', ({ target }) => {
      refreshControls();
      if (!(target as HTMLElement).closest('[data-inert]')) this.update();
    });
    byId('download').onclick = () => this.withResult((pixels) => this.save(pixels));
    byId('keep').onclick = () => this.withResult(async (pixels) => void this.open(pixels, this.source?.name));
    byId('cancel').onclick = () => this.rendering.cancel();
    addEventListener('keydown', (event) => {
      if (event.key === 'Escape') this.rendering.cancel();
      if (event.key === 'z' && (event.ctrlKey || event.metaKey) && this.task === 'inpaint') this.brush.undo();
    });
    refreshControls();
  }

  /** Shows a task, or with none rests. While a sample is open, each task shows its own. */
  async showTask(task: TaskName | undefined): Promise<void> {
    const previous = this.task;
    this.task = task;
    this.previewing.cancel();
    this.rendering.cancel();
    const wanted = task ?? 'denoise';
    if (this.source ? this.source.sample && this.source.sample !== wanted : true) return this.open(wanted);
    if (task !== previous) this.viewer.clear();
    this.shown = undefined;
    this.maskChanged(true);
    this.update();
  }

  /** A picture that cannot be opened leaves the last one as it was. */
  open(from: Blob | ImageData | TaskName = this.task ?? 'denoise', name: string = 'picture'): Promise<void> {
    const sample = typeof from === 'string' ? from : undefined;
    return this.opening.run(
      async (signal) => {
        const pixels = await ask('open', from, { signal });
        this.previewing.cancel();
        this.rendering.cancel();
        showMessage();
        [this.source, this.shown, this.rendered] = [
          { name: sample ? SAMPLE_NAMES[sample] : name, sample },
          undefined,
          undefined,
        ];
        byId('name').textContent = sample ? `Sample: ${SAMPLE_NAMES[sample]}` : name;
        byId('size').textContent = `${pixels.width} × ${pixels.height}`;
        if (sample === 'deblur') setBlur(SAMPLE_BLUR);
        refreshControls();
        this.viewer.show(pixels);
        this.brush.reset(sample === 'inpaint' ? SAMPLE_SCRATCHES : []);
        this.update();
      },
      sample ? '' : `“${name}” did not open. `,
    );
  }

  /** Previews the current settings, unless the screen has their result already. */
  update(): void {
    const settings = this.settings();
    if (!settings || this.brush.isDrawing || this.shown === JSON.stringify(settings)) return;
    this.rendering.cancel();
    this.isStale =
      this.previewing.isRunning && performance.now() - (this.blankSince ?? -Infinity) < PATIENCE_MILLISECONDS;
    clearTimeout(this.timer);
    if (this.isStale) this.timer = setTimeout(() => this.update(), PATIENCE_MILLISECONDS);
    else void this.previewing.run((signal) => this.preview(settings, signal));
  }

  private settings(): Settings | undefined {
    return this.task && this.source && settingsOf(this.task, this.brush.strokes);
  }

  private async preview(settings: Settings, signal: AbortSignal): Promise<void> {
    [this.blankSince, this.shown] = [performance.now(), undefined];
    const onUpdate = (patch: Patch): void => {
      // What other settings left outside this preview would mislead.
      if (this.blankSince !== undefined) this.viewer.clear();
      this.viewer.put(patch);
      this.blankSince = undefined;
      if (this.isStale) this.update();
    };
    const summary = await ask(
      'preview',
      { ...settings, visible: this.viewer.view.visible },
      { signal, onUpdate },
    );
    this.previewing.withdrawMessage();
    this.rendering.withdrawMessage();
    if (!summary) this.viewer.clear();
    if (!summary || summary.isWhole) this.shown = JSON.stringify(settings);
    byId('status').textContent = summary ? describe(summary) : 'Paint over what should go.';
  }

  private viewMoved(): void {
    clearTimeout(this.timer);
    if (!this.rendering.isRunning) this.timer = setTimeout(() => this.update(), SETTLING_MILLISECONDS);
  }

  private maskChanged(isSettled: boolean): void {
    const { strokes, isDrawing } = this.brush;
    this.viewer.mask = this.task === 'inpaint' ? { strokes, isDrawing } : undefined;
    this.viewer.redraw();
    if (isSettled && this.task === 'inpaint') this.update();
  }

  /** Makes the full-size result if it is not at hand. */
  private withResult(use: (pixels: ImageData) => Promise<void>): void {
    const settings = this.settings();
    if (!settings || this.rendering.isRunning) return;
    const [key, progress] = [JSON.stringify(settings), byId<HTMLProgressElement>('progress')];
    clearTimeout(this.timer);
    this.previewing.cancel();
    progress.removeAttribute('value');
    void this.rendering.run(async (signal) => {
      signal.onabort = () => byId('status').replaceChildren('Cancelled.');
      if (this.rendered?.key !== key) {
        const { pixels, ...summary } = await ask('render', settings, {
          signal,
          onUpdate: (fraction) => progress.setAttribute('value', String(fraction)),
        });
        this.rendered = { key, pixels };
        byId('status').textContent = describe(summary);
      }
      this.viewer.put({ pixels: this.rendered.pixels, left: 0, top: 0 });
      this.shown = key;
      await use(this.rendered.pixels);
    });
  }

  private async save(pixels: ImageData): Promise<void> {
    const extension = byId<HTMLSelectElement>('format').value;
    const blob = await ask('encode', { pixels, type: extension === 'png' ? 'image/png' : 'image/jpeg' });
    const link = Object.assign(document.createElement('a'), {
      href: URL.createObjectURL(blob),
      download: `${this.source?.name.replace(/\.\w{3,4}$/, '')}-restored.${extension}`,
    });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }

  private showActivity(): void {
    const wasOnCancel = document.activeElement === byId('cancel');
    byId('frame').ariaBusy = String(
      this.opening.isRunning || this.previewing.isRunning || this.rendering.isRunning,
    );
    byId('rendering').hidden = !this.rendering.isRunning;
    if (wasOnCancel && !this.rendering.isRunning) byId('download').focus();
  }
}
