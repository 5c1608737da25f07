// A matched filter for a comb of any period and phase in a profile of edges.
import { BLOCK } from '../../image/jpeg-coding.js';
import { fftInPlace } from '../../util/fft.js';
import { range } from '../../util/numbers.js';
import type { EdgeProfile } from './edge-profile.js';

/** The weight of each harmonic, from the fundamental up. */
const WEIGHTS = [1, 0.9, 0.6, 0.6, 0.4, 0.3];
/** Harmonics past the third count only below this many cycles a pixel, since a resizing's filter weakens finer ones. */
const FINEST = 0.6;
const PHASES = 48;
const COSINES = Float64Array.from(range(PHASES), (i) => Math.cos((2 * Math.PI * i) / PHASES));
/** The noise is measured in this many bands of frequency. */
const BANDS = 8;
/** A bin counts towards the noise with at most this many times its band's mean power, so that a comb does not. */
const PEAK = 3;
/** The half width of a notch is so many cycles over the whole side, or so many a pixel if that is more. */
const NOTCH = { cycles: 5, frequency: 0.003 };

/** The weights of the harmonics that count at a frequency, with a sum of squares of 1. */
const UNIT_WEIGHTS = range(WEIGHTS.length + 1).map((count) => {
  const weights = WEIGHTS.slice(0, count);
  return weights.map((weight) => weight / Math.hypot(...weights));
});

function harmonicsAt(frequency: number): readonly number[] {
  return UNIT_WEIGHTS[Math.min(WEIGHTS.length, Math.max(3, Math.floor(FINEST / frequency)))];
}

interface Spectrum {
  readonly real: Float32Array;
  readonly imaginary: Float32Array;
}

/**
 * Scales a spectrum so that each part of its noise has a variance of 1 at every frequency. The scene modulates the latest
 * compression's comb, so what lies within `notch` bins of its harmonics is weakened.
 */
function whiten({ real, imaginary }: Spectrum, notch: number): void {
  const { length } = real;
  const spacing = length / BLOCK;
  const size = length / 2 / BANDS;
  const powers = range(BANDS).map((band) => {
    let power = Number.POSITIVE_INFINITY;
    for (let round = 0; round < 4; round++) {
      const most = PEAK * power;
      let sum = 0;
      for (let i = band * size; i < (band + 1) * size; i += 2)
        sum += Math.min(most, real[i] * real[i] + imaginary[i] * imaginary[i]);
      power = (2 * sum) / size;
    }
    return power;
  });
  const gains = powers.map((power) => (power > 0 ? Math.sqrt(2 / power) : 0));
  for (let i = 0; i < length; i++) {
    const place = Math.min(BANDS - 1, Math.max(0, Math.min(i, length - i) / size - 0.5));
    const band = Math.min(BANDS - 2, Math.floor(place));
    const fromComb = Math.abs(((i + spacing / 2) % spacing) - spacing / 2);
    const gain =
      (gains[band] + (place - band) * (gains[band + 1] - gains[band])) * Math.min(1, fromComb / notch);
    real[i] *= gain;
    imaginary[i] *= gain;
  }
}

/** A comb has a tooth at `tooth`, in pixels from the picture's edge. Its score is in standard deviations of the noise. */
export interface Match {
  readonly frequency: number;
  readonly tooth: number;
  readonly score: number;
}

export class Comb {
  readonly side: number;
  /** Phases are measured from here, which makes the spectrum smooth enough to interpolate. */
  private readonly middle: number;
  private readonly bins: number;
  private readonly fundamental: Spectrum;
  private readonly overtones: Spectrum;

  constructor({ steps, kinks }: EdgeProfile) {
    this.side = steps.length;
    this.middle = this.side >> 1;
    const bins = 2 ** Math.ceil(Math.log2(2 * this.side));
    this.bins = bins;
    const blank = (): Spectrum => ({ real: new Float32Array(bins), imaginary: new Float32Array(bins) });
    // One complex transform serves both real profiles.
    const { real, imaginary } = blank();
    for (let i = 0; i < this.side; i++) {
      real[(i - this.middle) & (bins - 1)] = kinks[i];
      imaginary[(i - this.middle) & (bins - 1)] = steps[i];
    }
    fftInPlace(real, imaginary);
    this.fundamental = blank();
    this.overtones = blank();
    for (let i = 0; i < bins; i++) {
      const opposite = -i & (bins - 1);
      this.fundamental.real[i] = real[i] + real[opposite];
      this.fundamental.imaginary[i] = imaginary[i] - imaginary[opposite];
      this.overtones.real[i] = imaginary[i] + imaginary[opposite];
      this.overtones.imaginary[i] = real[opposite] - real[i];
    }
    const notch = bins * Math.max(NOTCH.cycles / this.side, NOTCH.frequency);
    whiten(this.fundamental, notch);
    whiten(this.overtones, notch);
  }

  /** What `match` would score if all harmonics were in phase, roughly. It is quick enough to try every frequency. */
  bound(frequency: number): number {
    const weights = harmonicsAt(frequency);
    let sum = 0;
    for (let h = 0; h < weights.length; h++) {
      const { real, imaginary } = h === 0 ? this.fundamental : this.overtones;
      const bin = Math.floor((h + 1) * frequency * this.bins + 0.5) & (this.bins - 1);
      // Noise alone has this mean size, and would favour the frequencies with more harmonics.
      sum += weights[h] * (Math.sqrt(real[bin] * real[bin] + imaginary[bin] * imaginary[bin]) - 1.25);
    }
    return sum;
  }

  /** The best phase at a frequency. */
  match(frequency: number): Match {
    const scores = new Float64Array(PHASES);
    for (const [h, weight] of harmonicsAt(frequency).entries()) {
      const spectrum = h === 0 ? this.fundamental : this.overtones;
      const real = weight * this.interpolated(spectrum.real, (h + 1) * frequency);
      const imaginary = weight * this.interpolated(spectrum.imaginary, (h + 1) * frequency);
      for (let phase = 0, angle = 0; phase < PHASES; phase++, angle += h + 1)
        scores[phase] += real * COSINES[angle % PHASES] + imaginary * COSINES[(angle + PHASES / 4) % PHASES];
    }
    let best = 0;
    for (let phase = 1; phase < PHASES; phase++) if (scores[phase] > scores[best]) best = phase;
    return { frequency, tooth: this.middle + best / PHASES / frequency, score: scores[best] };
  }

  /** The score of the comb that has a tooth at the picture's edge. */
  scoreFromEdge(frequency: number): number {
    const weights = harmonicsAt(frequency);
    let score = 0;
    for (let h = 0; h < weights.length; h++) {
      const { real, imaginary } = h === 0 ? this.fundamental : this.overtones;
      const own = (h + 1) * frequency;
      const angle = 2 * Math.PI * own * this.middle;
      score +=
        weights[h] *
        (this.interpolated(real, own) * Math.cos(angle) +
          this.interpolated(imaginary, own) * Math.sin(angle));
    }
    return score;
  }

  /** By Catmull and Rom's cubic. */
  private interpolated(values: Float32Array, frequency: number): number {
    const bin = Math.floor(frequency * this.bins);
    const t = frequency * this.bins - bin;
    const mask = this.bins - 1;
    const a = values[(bin - 1) & mask];
    const b = values[bin & mask];
    const c = values[(bin + 1) & mask];
    const d = values[(bin + 2) & mask];
    return b + (t / 2) * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
  }
}
