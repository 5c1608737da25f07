import type { Grid } from '../../backends/shape.js';
import { clamp } from '../../util/numbers.js';
import type { Point } from '../strokes.js';

const MAX_ZOOM = 32;
/** A small picture is enlarged to fit, but only this far. */
const MAX_FIT = 4;
/** A picture opens zoomed in if fitting would give each of its pixels no more than this many of the screen's. */
const MIN_FIT = 0.5;

/** Which part of the picture a frame shows. Zoom is in CSS pixels for one of the picture's. */
export class View {
  zoom = 1;
  /** Where the picture's corner is in the frame. */
  origin: Point = [0, 0];
  frame: Grid = { width: 1, height: 1 };
  private picture: Grid = { width: 1, height: 1 };
  private isFitted = true;

  constructor(private readonly onChange: () => void) {}

  /** The point of the picture that is in the middle of the frame. */
  get middle(): Point {
    return this.toPicture([this.frame.width / 2, this.frame.height / 2]);
  }

  private get fitting(): number {
    return Math.min(MAX_FIT, this.frame.width / this.picture.width, this.frame.height / this.picture.height);
  }

  toPicture([x, y]: Point): Point {
    return [(x - this.origin[0]) / this.zoom, (y - this.origin[1]) / this.zoom];
  }

  /** Noise and blur cannot be seen in a large picture that is shrunk to fit, so it opens zoomed in on `detail`. */
  open({ width, height }: Grid, detail?: Point): void {
    this.picture = { width, height };
    this.fit();
    if (!detail || this.frame.width === 1 || this.fitting * devicePixelRatio > MIN_FIT) return;
    this.isFitted = false;
    const zoom = 1 / Math.min(2, devicePixelRatio);
    this.place(zoom, [this.frame.width / 2 - zoom * detail[0], this.frame.height / 2 - zoom * detail[1]]);
  }

  fit(): void {
    this.place(this.fitting, this.origin);
    this.isFitted = true;
  }

  resize(frame: Grid): void {
    this.frame = frame;
    if (this.isFitted) this.fit();
    else this.place(this.zoom, this.origin);
  }

  pan(dx: number, dy: number): void {
    this.place(this.zoom, [this.origin[0] + dx, this.origin[1] + dy]);
  }

  /** Keeps the point under `anchor` where it is. */
  zoomTo(wanted: number, anchor: Point = [this.frame.width / 2, this.frame.height / 2]): void {
    const zoom = clamp(wanted, Math.min(1, this.fitting), MAX_ZOOM);
    const [x, y] = this.toPicture(anchor);
    this.isFitted = false;
    this.place(zoom, [anchor[0] - x * zoom, anchor[1] - y * zoom]);
  }

  /** A picture that fits is centred, and one that does not leaves no gap. */
  private place(zoom: number, [x, y]: Point): void {
    const within = (start: number, spare: number): number => (spare > 0 ? spare / 2 : clamp(start, spare, 0));
    this.zoom = zoom;
    this.origin = [
      within(x, this.frame.width - zoom * this.picture.width),
      within(y, this.frame.height - zoom * this.picture.height),
    ];
    this.onChange();
  }
}
