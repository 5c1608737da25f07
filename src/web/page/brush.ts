import type { Point, Stroke } from '../strokes.js';
import { chosen, input } from './dom.js';

/** The stroke that is being drawn. */
export class Brush {
  drawing: Stroke | undefined;

  constructor(
    private readonly onMove: () => void,
    private readonly onFinish: (stroke: Stroke) => void,
  ) {}

  get radius(): number {
    return input('brush-size').valueAsNumber / 2;
  }

  start(point: Point): void {
    this.drawing = { points: [point], radius: this.radius, erases: chosen('tool') === 'eraser' };
    this.onMove();
  }

  extend(point: Point): void {
    this.drawing?.points.push(point);
    this.onMove();
  }

  finish(): void {
    const stroke = this.drawing;
    this.abandon();
    if (stroke) this.onFinish(stroke);
  }

  abandon(): void {
    this.drawing = undefined;
    this.onMove();
  }
}
