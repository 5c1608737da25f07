import type { Planar } from '../backends/shape.js';
import { hasAlpha, type Picture } from './image.js';
import { toPlanar } from './planes.js';

/** 1 at each fully transparent pixel, or undefined if there is none. */
export function hiddenPixels(image: Picture): Uint8Array | undefined {
  if (!hasAlpha(image)) return undefined;
  const { width, height, channels, data } = image;
  const hidden = new Uint8Array(width * height);
  for (let i = 0; i < hidden.length; i++) hidden[i] = data[i * channels + channels - 1] === 0 ? 1 : 0;
  return hidden.includes(1) ? hidden : undefined;
}

/** Gives each unknown pixel the colour of the nearest known one, so that what was there cannot bleed out. */
function spreadInto({ width, height, planes, data: samples }: Planar, unknown: Uint8Array): void {
  const area = width * height;
  const waiting = unknown.slice();
  const queue = new Int32Array(area);
  let end = 0;
  const reach = (from: number, to: number): void => {
    if (!waiting[to]) return;
    waiting[to] = 0;
    queue[end++] = to;
    for (let plane = 0; plane < planes; plane++) samples[plane * area + to] = samples[plane * area + from];
  };
  for (let i = 0; i < area; i++) if (!unknown[i]) queue[end++] = i;
  for (let next = 0; next < end && end < area; next++) {
    const pixel = queue[next];
    if (pixel % width > 0) reach(pixel, pixel - 1);
    if (pixel % width < width - 1) reach(pixel, pixel + 1);
    if (pixel >= width) reach(pixel, pixel - width);
    if (pixel < area - width) reach(pixel, pixel + width);
  }
}
/** A picture's colours with nothing left of what alpha hides, in f64 if `precise`. */
export function visiblePlanar(picture: Picture, precise: boolean): Planar {
  const [planar, hidden] = [toPlanar(picture, precise ? Float64Array : Float32Array), hiddenPixels(picture)];
  if (hidden) spreadInto(planar, hidden);
  return planar;
}
