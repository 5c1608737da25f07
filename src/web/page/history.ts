import type { Opened } from '../protocol.js';
import type { Stroke } from '../strokes.js';
import { byId } from './dom.js';

/** All that undoing brings back. */
export interface State {
  readonly picture: Opened;
  readonly strokes: readonly Stroke[];
  readonly mask?: { readonly id: number; readonly pixels: ImageData };
  readonly seed: number;
}

/** Each earlier picture is held in full, so only this many are kept. */
const MAX_PICTURES = 6;

export class History {
  now: State | undefined;
  private earlier: State[] = [];
  private later: State[] = [];

  constructor(private readonly onChange: () => void) {
    byId('undo').onclick = () => this.undo();
    byId('redo').onclick = () => this.redo();
  }

  /** The worker's numbers for what some state still needs. */
  get kept(): number[] {
    return [...this.earlier, this.now, ...this.later].flatMap((state) =>
      state ? [state.picture.id, state.mask?.id ?? 0] : [],
    );
  }

  reset(state: State): void {
    this.earlier = [];
    this.now = state;
    this.later = [];
    this.changed();
  }

  push(change: Partial<State>): void {
    if (!this.now) return;
    const all = [...this.earlier, this.now];
    const pictures = [...new Set(all.map(({ picture }) => picture))].slice(-MAX_PICTURES);
    this.earlier = all.filter(({ picture }) => pictures.includes(picture));
    this.now = { ...this.now, ...change };
    this.later = [];
    this.changed();
  }

  undo(): void {
    this.step(this.earlier, this.later);
  }

  redo(): void {
    this.step(this.later, this.earlier);
  }

  private step(from: State[], to: State[]): void {
    if (!this.now || from.length === 0) return;
    to.push(this.now);
    this.now = from.pop();
    this.changed();
  }

  private changed(): void {
    // Not `disabled`, which would drop the keyboard's focus.
    byId('undo').ariaDisabled = String(this.earlier.length === 0);
    byId('redo').ariaDisabled = String(this.later.length === 0);
    this.onChange();
  }
}
