import type { Grid } from '../../backends/shape.js';
import { type Box, wholeOf } from '../../backends/shape.js';
import { clamp } from '../../util/numbers.js';
import { boxAround, intersection, type Point } from '../strokes.js';

const MOST_ZOOM = 32;
/** A small picture is enlarged to fit, but only this far. */
const MOST_FIT = 4;

/** Which part of the picture a frame shows. Zoom is in CSS pixels for one of the picture's. */
export class View {
  zoom = 1;
  /** Where the picture's corner is in the frame. */
  origin: Point = [0, 0];
  frame: Grid = { width: 1, height: 1 };
  private picture: Grid = { width: 1, height: 1 };
  private isFitted = true;

  constructor(private readonly onChange: () => void) {}

  get visible(): Box {
    return intersection(
      wholeOf(this.picture),
      boxAround([this.toPicture([0, 0]), this.toPicture([this.frame.width, this.frame.height])], 0),
    );
  }

  private get fitting(): number {
    return Math.min(MOST_FIT, this.frame.width / this.picture.width, this.frame.height / this.picture.height);
  }

  toPicture([x, y]: Point): Point {
    return [(x - this.origin[0]) / this.zoom, (y - this.origin[1]) / this.zoom];
  }

  fit(picture: Grid = this.picture): void {
    this.picture = picture;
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
    const [zoom, [x, y]] = [clamp(wanted, Math.min(1, this.fitting), MOST_ZOOM), this.toPicture(anchor)];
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
