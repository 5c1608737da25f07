// Draws before and after on either side of a divider.

import { type Grid, isSameSize } from '../../backends/shape.js';
import { clamp } from '../../util/numbers.js';
import type { Patch } from '../protocol.js';
import type { Stroke } from '../strokes.js';
import { byId, putPixels } from './dom.js';
import { View } from './view.js';

/** Without a canvas, it makes one that is not on the page. */
const contextOf = (canvas: HTMLCanvasElement = document.createElement('canvas')): CanvasRenderingContext2D =>
  canvas.getContext('2d') as CanvasRenderingContext2D;

const PAINT = '#ff2d75';

function paint(context: CanvasRenderingContext2D, strokes: readonly Stroke[]): void {
  Object.assign(context, { strokeStyle: PAINT, lineCap: 'round', lineJoin: 'round' });
  for (const { points, radius, erases } of strokes) {
    context.globalCompositeOperation = erases ? 'destination-out' : 'source-over';
    context.lineWidth = 2 * radius;
    context.beginPath();
    // A line of no length is not drawn at all.
    context.moveTo(points[0][0] + 0.01, points[0][1]);
    for (const [x, y] of points) context.lineTo(x, y);
    context.stroke();
  }
}

export class Viewer {
  readonly view: View;
  /** Shown on the picture before. While a stroke is being drawn, it is shown on both sides. */
  mask:
    | {
        readonly strokes: readonly Stroke[];
        readonly loaded?: ImageData;
        readonly drawing?: Stroke;
        readonly hasMarks: boolean;
      }
    | undefined;
  /** Called once another picture is shown. */
  onShow: (() => void) | undefined;
  /** The scratches that were found in this picture. */
  private marks: ImageData | undefined;
  private loaded: { pixels: ImageData; canvas: HTMLCanvasElement } | undefined;
  private readonly screen = contextOf(byId<HTMLCanvasElement>('screen'));
  private readonly before = contextOf();
  private readonly after = contextOf();
  private readonly overlay = contextOf();
  private split = 0.5;
  private isDue = false;

  constructor(onMove: () => void) {
    this.view = new View(() => {
      byId('zoom').textContent = `${Math.round(100 * this.view.zoom)}%`;
      this.redraw();
      onMove();
    });
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width > 0) this.view.resize({ width: contentRect.width, height: contentRect.height });
    }).observe(byId('screen'));
  }

  show(pixels: ImageData): void {
    for (const { canvas } of [this.before, this.after]) putPixels(canvas, pixels);
    this.marks = undefined;
    this.onShow?.();
    this.redraw();
  }

  showMarks(marks: ImageData): void {
    this.marks = marks;
    this.redraw();
  }

  /** Takes the result back to the picture before, at its own size or another. */
  clear({ width, height }: Grid = this.before.canvas): void {
    Object.assign(this.after.canvas, { width, height });
    this.after.drawImage(this.before.canvas, 0, 0, width, height);
    this.redraw();
  }

  put({ pixels, left, top, whole }: Patch): void {
    if (!isSameSize(whole, this.after.canvas)) this.clear(whole);
    this.after.putImageData(pixels, left, top);
    this.redraw();
  }

  moveDivider(to: (split: number) => number): void {
    this.split = clamp(to(this.split), 0, 1);
    byId('frame').style.setProperty('--split', `${100 * this.split}%`);
    byId('divider').setAttribute('aria-valuenow', String(Math.round(100 * this.split)));
    this.redraw();
  }

  redraw(): void {
    if (this.isDue) return;
    this.isDue = true;
    requestAnimationFrame(() => {
      this.isDue = false;
      this.draw();
    });
  }

  private tinted(pixels: ImageData): HTMLCanvasElement {
    if (this.loaded?.pixels === pixels) return this.loaded.canvas;
    const context = contextOf();
    putPixels(context.canvas, pixels);
    Object.assign(context, { globalCompositeOperation: 'source-in', fillStyle: PAINT }).fillRect(
      0,
      0,
      pixels.width,
      pixels.height,
    );
    this.loaded = { pixels, canvas: context.canvas };
    return context.canvas;
  }

  private draw(): void {
    const { screen, overlay, mask } = this;
    const { frame, zoom, origin } = this.view;
    const [width, height] = [frame.width, frame.height].map((side) => Math.round(side * devicePixelRatio));
    const place = new DOMMatrix()
      .scale(devicePixelRatio)
      .translate(...origin)
      .scale(zoom);
    const between = (from: number, to: number, source: HTMLCanvasElement, transform?: DOMMatrix): void => {
      screen.save();
      screen.beginPath();
      screen.rect(Math.round(from * width), 0, Math.round(to * width) - Math.round(from * width), height);
      screen.clip();
      screen.setTransform(transform);
      screen.drawImage(source, 0, 0);
      screen.restore();
    };
    Object.assign(screen.canvas, { width, height });
    const { before, after } = this;
    const growth = after.canvas.width / before.canvas.width;
    // Close up, pixels are shown as they are.
    Object.assign(screen, { imageSmoothingEnabled: zoom < 3 * growth, imageSmoothingQuality: 'high' });
    between(0, this.split, before.canvas, place);
    between(this.split, 1, after.canvas, place.scale(1 / growth, before.canvas.height / after.canvas.height));
    if (!mask) return;
    Object.assign(overlay.canvas, { width, height });
    overlay.setTransform(place);
    const under = mask.loaded ?? (mask.hasMarks ? this.marks : undefined);
    if (under) overlay.drawImage(this.tinted(under), 0, 0);
    paint(overlay, [...mask.strokes, ...(mask.drawing ? [mask.drawing] : [])]);
    screen.globalAlpha = 0.55;
    between(0, mask.drawing ? 1 : this.split, overlay.canvas);
  }
}
