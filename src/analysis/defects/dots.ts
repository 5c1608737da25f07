// Tells a printed screen from a weave, a mesh or a wall, which have the same peaks in their spectra.

import type { Picture } from '../../image/image.js';
import { clamp, correlation, dotProduct, median, quantile, range } from '../../util/numbers.js';
import { squaresOf } from '../sampling.js';
import { hannWindow, type Peak, patchOf } from './spectrum.js';

/** Measurements of a patch that is a few dots wide. */
interface DotPattern {
  readonly tone: number;
  /** The amplitude of the grid's two fundamental waves. */
  readonly amplitude: number;
  /** The share of the patch's variance that those waves explain. */
  readonly regularity: number;
  /** Above 0 for light dots on a dark background, and below 0 for dark dots on a light one. */
  readonly polarity: number;
}

/**
 * Makes a function that measures square patches against a grid. The polarity is the part of the harmonics that is in
 * phase with the fundamentals.
 */
function patchMeter(side: number, { x, y }: Peak): (patch: Float64Array) => DotPattern {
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

  return (patch) => {
    const tone = dotProduct(patch, weights);
    const centred = patch.map((value) => value - tone);
    const [first, second, sum, difference] = waves.map(([cos, sin]) => {
      const real = dotProduct(centred, cos);
      const imaginary = dotProduct(centred, sin);
      return { size: Math.hypot(real, imaginary), phase: Math.atan2(imaginary, real) };
    });
    const amplitude = Math.sqrt(first.size * second.size);
    const inPhase =
      sum.size * Math.cos(sum.phase - first.phase - second.phase) +
      difference.size * Math.cos(difference.phase - first.phase + second.phase);
    const squares = centred.map((value) => value * value);
    return {
      tone,
      amplitude,
      regularity: amplitude ** 2 / dotProduct(squares, weights),
      polarity: inPhase / (2 * amplitude),
    };
  };
}

/**
 * Whether a grid renders tones by the size of its dots, as a halftone does. Its dots then turn steadily from light ones
 * in the shadows to dark ones in the highlights. A mesh in the scene keeps its shape under any light.
 */
export function drawsTones(picture: Picture, grid: Peak, period: number, mix: readonly number[]): boolean {
  const side = Math.max(12, Math.round(3.5 * period));
  const measure = patchMeter(side, grid);
  const all = squaresOf(picture, side, clamp(Math.round(200_000 / side ** 2), 100, 400)).map((square) =>
    measure(patchOf(picture, square, mix)),
  );
  const patterns = all.filter(({ regularity }) => regularity > 0.2).sort((a, b) => a.tone - b.tone);
  if (patterns.length < Math.max(8, all.length / 10)) return false;
  const tones = patterns.map(({ tone }) => tone);
  const polarities = patterns.map(({ polarity }) => polarity);
  // The range of tones, in amplitudes of the grid.
  const span =
    (quantile(tones, 0.95) - quantile(tones, 0.05)) / median(patterns.map(({ amplitude }) => amplitude));
  const fifths = range(5).map((i) =>
    median(polarities.slice((i * patterns.length) / 5, ((i + 1) * patterns.length) / 5)),
  );
  const turn = fifths[0] - fifths[4];
  const middleTurn = fifths[1] - fifths[3];
  // A faint grid needs a stronger correlation, because clipping alone changes the polarity of a faint weave.
  const isSteady = correlation(tones, polarities) < -Math.min(0.85, 0.55 + 0.035 * span);
  return span > 0.25 && isSteady && turn > 0.015 * span && middleTurn > 0.05 * turn;
}
