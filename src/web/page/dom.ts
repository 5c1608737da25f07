import { messageOf } from '../../util/errors.js';

export function byId<Element extends HTMLElement = HTMLElement>(id: string): Element {
  return document.getElementById(id) as Element;
}

export const input = byId<HTMLInputElement>;

/** The value of the checked radio button of a group. */
export function chosen<Value extends string>(name: string): Value {
  return (document.querySelector(`input[name="${name}"]:checked`) as HTMLInputElement).value as Value;
}

/** Shows a message over the page, or with none hides it. It is only ever text, since it may hold a file's name. */
export function showMessage(text: string = ''): void {
  byId('message-text').textContent = text;
  byId('message').hidden = !text;
}

/** Gives the text that it showed, or nothing for an abort. */
export function showError(error: unknown, about: string = ''): string | undefined {
  if ((error as Error)?.name === 'AbortError') return undefined;
  const text = `${about}${messageOf(error)}.`;
  showMessage(text);
  return text;
}

/** Work of which only the latest counts: starting again cancels what was under way. */
export class Latest {
  private controller: AbortController | undefined;
  private complaint: string | undefined;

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
      this.complaint = showError(error, about) ?? this.complaint;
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
    if (byId('message-text').textContent === this.complaint) showMessage();
  }

  private end(): void {
    this.controller = undefined;
    this.onChange(false);
  }
}
