// Tells a printed screen from a weave, a mesh or a wall, which have the same peaks in their spectra.
import type { Picture } from '../../image/image.js';
import { clamp, median, range } from '../../util/numbers.js';
import { correlation, quantile, squaresOf } from './sampling.js';
import { hannWindow, type Peak, patchOf } from './spectrum.js';

/** What a piece of a few dots is like. */
interface Piece {
  readonly tone: number;
  /** That of the grid's two waves. */
  readonly amplitude: number;
  /** The share of the piece's variance that they explain. */
  readonly regularity: number;
  /** Above 0 for light dots on a dark ground, and below for dark dots on a light one. */
  readonly polarity: number;
}

/** Measures pieces of a side against a grid. The polarity is the harmonics' part that is in step with its waves. */
function gauge(side: number, { x, y }: Peak): (patch: Float64Array) => Piece {
  const window = hannWindow(side);
  const weights = Float64Array.from(
    range(side * side),
    (i) => window[i % side] * window[Math.floor(i / side)],
  );
  const waves = [
    [x, y],
    [y, -x],
    [x + y, y - x],
    [x - y, y + x],
  ].map(([across, down]) =>
    [Math.cos, Math.sin].map((part) =>
      weights.map(
        (weight, i) => 2 * weight * part(2 * Math.PI * (across * (i % side) + down * Math.floor(i / side))),
      ),
    ),
  );
  const inner = (a: Float64Array, b: Float64Array): number => {
    let sum = 0;
    for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
    return sum;
  };
  return (patch) => {
    const tone = inner(patch, weights);
    const centred = patch.map((value) => value - tone);
    const [first, second, sum, difference] = waves.map(([cos, sin]) => {
      const [real, imaginary] = [inner(centred, cos), inner(centred, sin)];
      return { size: Math.hypot(real, imaginary), phase: Math.atan2(imaginary, real) };
    });
    const amplitude = Math.sqrt(first.size * second.size);
    const inStep =
      sum.size * Math.cos(sum.phase - first.phase - second.phase) +
      difference.size * Math.cos(difference.phase - first.phase + second.phase);
    const squares = centred.map((value) => value * value);
    return {
      tone,
      amplitude,
      regularity: amplitude ** 2 / inner(squares, weights),
      polarity: inStep / (2 * amplitude),
    };
  };
}

/**
 * Whether a grid draws a picture by the size of its dots. They then turn steadily from light ones in the shadows
 * to dark ones in the highlights. A thing in the scene keeps its shape under any light.
 */
export function drawsTones(picture: Picture, grid: Peak, period: number, mix: readonly number[]): boolean {
  const side = Math.max(12, Math.round(3.5 * period));
  const measure = gauge(side, grid);
  const all = squaresOf(picture, side, clamp(Math.round(200_000 / side ** 2), 100, 400)).map((square) =>
    measure(patchOf(picture, square, mix)),
  );
  const pieces = all.filter(({ regularity }) => regularity > 0.2).sort((a, b) => a.tone - b.tone);
  if (pieces.length < Math.max(8, all.length / 10)) return false;
  const [tones, polarities] = [pieces.map(({ tone }) => tone), pieces.map(({ polarity }) => polarity)];
  // The range of tones, in amplitudes of the grid.
  const span =
    (quantile(tones, 0.95) - quantile(tones, 0.05)) / median(pieces.map(({ amplitude }) => amplitude));
  const fifths = range(5).map((i) =>
    median(polarities.slice((i * pieces.length) / 5, ((i + 1) * pieces.length) / 5)),
  );
  const [turn, middleTurn] = [fifths[0] - fifths[4], fifths[1] - fifths[3]];
  // A faint grid takes more proof, as clipping alone makes a faint weave turn.
  const isSteady = correlation(tones, polarities) < -Math.min(0.85, 0.55 + 0.035 * span);
  return span > 0.25 && isSteady && turn > 0.015 * span && middleTurn > 0.05 * turn;
}
