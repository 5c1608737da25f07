// Downloads, and the size that one would have.
import { savedName } from '../names.js';
import type { Saved, Settings } from '../protocol.js';
import { encodingOf } from './controls.js';
import { byId, LatestTask } from './dom.js';
import { ask } from './engine.js';
import { showList } from './status.js';

/** The size is found only once the settings have rested this long, as that holds up the worker. */
const DEBOUNCE_MILLISECONDS = 500;

export function download({ blob }: Saved, name: string): void {
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(blob),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export class Saving {
  private readonly sizing = new LatestTask();
  private made: { key: string; saved: Saved } | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;

  /** Shows the size of the file for these settings, whose result is finished, or with none shows nothing. */
  showFileSize(settings?: Settings): void {
    clearTimeout(this.timer);
    this.sizing.cancel();
    byId('file-size').textContent = '';
    if (settings)
      this.timer = setTimeout(
        () => this.sizing.run((signal) => this.encode(settings, signal)),
        DEBOUNCE_MILLISECONDS,
      );
  }

  async save(settings: Settings, name: string, signal: AbortSignal): Promise<void> {
    const { format } = encodingOf();
    download(await this.encode(settings, signal), savedName(name, format));
  }

  async saveAll(
    settings: Settings,
    files: readonly File[],
    signal: AbortSignal,
    onUpdate: (fraction: number) => void,
  ): Promise<void> {
    const saved = await ask('encodeAll', { settings, files, ...encodingOf() }, { signal, onUpdate });
    showList('losses', saved.warnings);
    download(saved, 'restored.zip');
  }

  private async encode(settings: Settings, signal: AbortSignal): Promise<Saved> {
    const request = { settings, ...encodingOf() };
    const key = JSON.stringify(request);
    if (this.made?.key !== key) this.made = { key, saved: await ask('encode', request, { signal }) };
    const { saved } = this.made;
    const { size } = saved.blob;
    byId('file-size').textContent =
      size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`;
    showList('losses', saved.warnings);
    return saved;
  }
}
