import type { Point, Stroke } from '../strokes.js';
import { byId, chosen, input } from './dom.js';

/** The strokes of the mask, and their history. */
export class Brush {
  strokes: readonly Stroke[] = [];
  private drawing: Stroke | undefined;
  private history: (readonly Stroke[])[] = [];

  /** `onChange` hears of every point, and of whether the mask is now settled. */
  constructor(private readonly onChange: (isSettled: boolean) => void) {
    byId('undo').onclick = () => this.undo();
    byId('clear').onclick = () => this.replace([]);
  }

  get isDrawing(): boolean {
    return this.drawing !== undefined;
  }

  get radius(): number {
    return input('brush-size').valueAsNumber / 2;
  }

  reset(strokes: readonly Stroke[]): void {
    [this.strokes, this.history, this.drawing] = [strokes, [], undefined];
    this.changed();
  }

  start(point: Point): void {
    this.drawing = { points: [point], radius: this.radius, erases: chosen('tool') === 'eraser' };
    this.replace([...this.strokes, this.drawing]);
  }

  extend(point: Point): void {
    if (!this.drawing) return;
    this.drawing.points.push(point);
    this.changed();
  }

  finish(): void {
    if (!this.drawing) return;
    this.drawing = undefined;
    this.changed();
  }

  undo(): void {
    [this.strokes, this.drawing] = [this.history.pop() ?? this.strokes, undefined];
    this.changed();
  }

  private replace(strokes: readonly Stroke[]): void {
    this.history.push(this.strokes);
    this.strokes = strokes;
    this.changed();
  }

  private changed(): void {
    // Not `disabled`, which would drop the keyboard's focus.
    byId('undo').ariaDisabled = String(this.history.length === 0);
    byId('clear').ariaDisabled = String(this.strokes.length === 0);
    this.onChange(!this.drawing);
  }
}
