// A halftone print, as a press makes it and a scanner sees it.
import type { Picture } from '../src/index.js';
import { blurred, mapped } from './pictures.js';

const spot = (u: number, v: number): number => Math.cos(2 * Math.PI * u) + Math.cos(2 * Math.PI * v);
/** The spot function's values in order, so that a tone covers just its share of the paper. */
const SPOT_LEVELS = Float64Array.from({ length: 4096 }, (_, i) =>
  spot((i % 64) / 64 + 0.003, (i >> 6) / 64 + 0.007),
).sort();

/** Prints each channel with round dots on a grid of its own angle, and scans it with a little blur. */
export function halftoned(
  picture: Picture,
  period: number,
  angles: number[],
  blur: number = 0.6,
): Picture<Float32Array> {
  const FINE = 4;
  const turns = angles.map((angle) =>
    [Math.cos, Math.sin].map((part) => part((angle * Math.PI) / 180) / period),
  );
  const print = mapped(picture, (tone, x, y, channel) => {
    const [cos, sin] = turns[channel % turns.length];
    const threshold = SPOT_LEVELS[Math.round(Math.min(1, Math.max(0, tone)) * 4095)];
    let paper = 0;
    for (let i = 0; i < FINE * FINE; i++) {
      const across = x + ((i % FINE) + 0.5) / FINE;
      const down = y + (Math.floor(i / FINE) + 0.5) / FINE;
      if (spot(across * cos - down * sin, across * sin + down * cos) < threshold) paper++;
    }
    return paper / FINE ** 2;
  });
  return blurred(print, blur);
}
