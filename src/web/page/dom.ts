import { messageOf } from '../../util/errors.js';
import { inPageWords } from './wording.js';

export function byId<Element extends HTMLElement = HTMLElement>(id: string): Element {
  return document.getElementById(id) as Element;
}

export const input = byId<HTMLInputElement>;

/** The value of the checked radio button of a group. */
export function chosen<Value extends string>(name: string): Value {
  return (document.querySelector(`input[name="${name}"]:checked`) as HTMLInputElement).value as Value;
}

export function choose(name: string, value: string): void {
  (document.querySelector(`input[name="${name}"][value="${value}"]`) as HTMLInputElement).checked = true;
}

/** Replaces the rows of a table's body, and returns the new ones. */
export function fillTable(id: string, rows: readonly (readonly string[])[]): HTMLTableRowElement[] {
  const body = byId<HTMLTableSectionElement>(id);
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    for (const text of cells) row.insertCell().textContent = text;
  }
  return [...body.rows];
}

/** Gives a canvas the size and the content of these pixels. */
export function putPixels(canvas: HTMLCanvasElement, pixels: ImageData): void {
  Object.assign(canvas, { width: pixels.width, height: pixels.height });
  canvas.getContext('2d')?.putImageData(pixels, 0, 0);
}

/** Shows a message over the page, or with none hides it. It is only ever text, since it may hold a file's name. */
export function showMessage(text: string = ''): void {
  byId('message-text').textContent = text;
  byId('message').hidden = !text;
}

/** Returns the text that it showed. An abort shows nothing. */
export function showError(error: unknown, about: string = ''): string | undefined {
  if ((error as Error)?.name === 'AbortError') return undefined;
  const text = `${about}${inPageWords(messageOf(error))}.`;
  showMessage(text);
  return text;
}

/** Work of which only the latest counts: starting again cancels what was under way. */
export class LatestTask {
  private controller: AbortController | undefined;
  private lastError: string | undefined;

  get isRunning(): boolean {
    return this.controller !== undefined;
  }

  constructor(private readonly onChange: (isRunning: boolean) => void = () => {}) {}

  async run(work: (signal: AbortSignal) => Promise<unknown>, about?: string): Promise<void> {
    this.cancel();
    const controller = new AbortController();
    this.controller = controller;
    this.onChange(true);
    try {
      await work(controller.signal);
    } catch (error) {
      this.lastError = showError(error, about) ?? this.lastError;
    } finally {
      if (this.controller === controller) this.end();
    }
  }

  cancel(): void {
    this.controller?.abort();
    if (this.controller) this.end();
  }

  /** Hides the message if it is this work's own. Any other may not have been read yet. */
  withdrawMessage(): void {
    if (byId('message-text').textContent === this.lastError) showMessage();
  }

  private end(): void {
    this.controller = undefined;
    this.onChange(false);
  }
}
