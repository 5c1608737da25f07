// Downloads, and the size that one would have. A download is of the picture as it was asked for, whatever changes while it waits.
import { savedName } from '../names.js';
import type { Recipe, Saved } from '../protocol.js';
import { encodingOf } from './controls.js';
import { byId, LatestTask, showMessage } from './dom.js';
import { ask } from './engine.js';
import { showList, showProgress } from './status.js';

/** The size is found only once the settings have rested this long, as that holds up the worker. */
const DEBOUNCE_MILLISECONDS = 500;

function download({ blob }: Saved, name: string): void {
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export class Saving {
  /** By what each is making, so that a second click gives no second file. */
  private readonly waiting = new Map<string, LatestTask>();
  private readonly sizing = new LatestTask();
  private made: { key: string; saved: Saved } | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private archiveWarnings: readonly string[] = [];

  constructor(private readonly onActivity: () => void) {}

  get isWaiting(): boolean {
    return this.waiting.size > 0;
  }

  /** Shows the size of a finished picture's file, or with none shows nothing. */
  showFileSize(recipe?: Recipe): void {
    clearTimeout(this.timer);
    this.sizing.cancel();
    byId('file-size').textContent = '';
    showList('losses', this.archiveWarnings);
    if (recipe)
      this.timer = setTimeout(
        () => this.sizing.run((signal) => this.encode(recipe, signal)),
        DEBOUNCE_MILLISECONDS,
      );
  }

  save(recipe: Recipe, name: string, onSaved: () => void): void {
    const encoding = encodingOf();
    this.archiveWarnings = [];
    this.wait([recipe, encoding], async (signal) => {
      download(await this.encode(recipe, signal), savedName(name, encoding.format));
      onSaved();
    });
  }

  saveAll(files: readonly { name: string; recipe: Recipe }[], onSaved: () => void): void {
    const request = { files, ...encodingOf() };
    this.wait(request, async (signal) => {
      const saved = await ask('encodeAll', request, { signal, onUpdate: showProgress });
      download(saved, 'restored.zip');
      onSaved();
      this.archiveWarnings = saved.warnings;
      showList('losses', saved.warnings);
      const missing = saved.warnings.filter((warning) => warning.includes('” is left out: ')).length;
      if (missing > 0)
        showMessage(
          `The archive lacks ${missing} of ${files.length} pictures. The list under Download says why.`,
        );
      byId('losses').scrollIntoView({ block: 'nearest' });
    });
  }

  saveMask(recipe: Recipe, name: string): void {
    this.wait(recipe, async (signal) =>
      download(await ask('saveMask', recipe, { signal }), savedName(name, 'png', 'mask')),
    );
  }

  cancel(): void {
    for (const task of this.waiting.values()) task.cancel();
  }

  private wait(what: object, work: (signal: AbortSignal) => Promise<void>): void {
    const key = JSON.stringify(what);
    if (this.waiting.has(key)) return;
    const task: LatestTask = new LatestTask((isRunning) => {
      if (isRunning) this.waiting.set(key, task);
      else this.waiting.delete(key);
      const { size } = this.waiting;
      byId('waiting').textContent =
        size === 0 ? '' : `${size === 1 ? 'A download is' : `${size} downloads are`} waiting…`;
      this.onActivity();
    });
    void task.run(work, 'The download failed. ');
  }

  private async encode(recipe: Recipe, signal: AbortSignal): Promise<Saved> {
    const request = { recipe, ...encodingOf() };
    const key = JSON.stringify(request);
    const saved = this.made?.key === key ? this.made.saved : await ask('encode', request, { signal });
    this.made = { key, saved };
    const { size } = saved.blob;
    byId('file-size').textContent =
      size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
    showList('losses', this.archiveWarnings.length > 0 ? this.archiveWarnings : saved.warnings);
    return saved;
  }
}
