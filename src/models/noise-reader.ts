// Tells noise from texture. No fixed rule does that for blotchy noise, so a small network weighs the evidence.
import { type Evidence, LEAST_LEVEL, logLevel } from '../image/noise-evidence.js';
import { type NoiseProfile, OCTAVES, sigmaOf, TONES, whiteProfile } from '../image/noise-profile.js';
import { clamp, mean, range, rootMeanSquare } from '../util/numbers.js';
import { activations, type Perceptron } from '../util/perceptron.js';

/**
 * Where the outputs start: each level's logarithm against the white estimate, each gain's, and the log odds that
 * the noise is white and that it is the same at every tone.
 */
export const OUTPUTS = {
  levels: 0,
  gains: 3 * OCTAVES,
  isWhite: 3 * OCTAVES + TONES,
  isEven: 3 * OCTAVES + TONES + 1,
};
export const OUTPUT_COUNT = OUTPUTS.isEven + 1;

/** Where the odds are near even, the plainer noise is the safer guess. */
const DOUBT = -1;
/** Correlated noise that is fainter than this, in levels, cannot be told from none. */
const FAINTEST = 0.4;
const WARINESS = 0.5;
/** Fainter noise than this, in levels, can seem to grow with brightness where only the texture does. */
const PLAIN_NOISE = 4;
/** White levels this close are one level, measured three times. */
const ALIKE = 1.12;

/** Several perceptrons that were fitted alike. Their weights are whole multiples of `unit`. */
export interface Reader {
  readonly sizes: readonly number[];
  readonly unit: number;
  readonly members: readonly (readonly number[])[];
}

const unpacked = new WeakMap<Reader, Perceptron[]>();

/** The members' mean. They differ on a picture unlike any that they learned from, and a level is then taken lower. */
function outputsOf(reader: Reader, features: readonly number[]): number[] {
  const { sizes, unit } = reader;
  const members =
    unpacked.get(reader) ??
    reader.members.map((counts) => ({
      sizes,
      weights: Float64Array.from(counts).map((count) => count * unit),
    }));
  unpacked.set(reader, members);
  const opinions = members.map((member) => activations(member, features)[sizes.length - 1]);
  return range(OUTPUT_COUNT).map((output) => {
    const values = opinions.map((opinion) => opinion[output]);
    const spread = rootMeanSquare(values.map((value) => value - mean(values)));
    return mean(values) - (output < OUTPUTS.gains ? WARINESS * spread : 0);
  });
}

/**
 * How much of a reading to believe. Where even the flattest areas have more than the noise's power, none bears
 * the reading out, and a strong one is likelier to be texture. Fitted on simulated cameras and held-out pictures.
 */
function believed(sigma: number, unexplained: number): number {
  const doubt = clamp(Math.log(unexplained / 0.9) / Math.log(2), 0, 1);
  return Math.min(1, 1.3 / Math.sqrt(sigma)) ** doubt;
}

export function readNoise(reader: Reader, { white, sigmas, detail }: Evidence): NoiseProfile {
  if (!detail) return whiteProfile(sigmas, white);
  const { planes, unit, ceilings, coarseFloors, isFlat, features } = detail;
  const outputs = outputsOf(reader, features);
  const [isWhite, isEven] = [isFlat || outputs[OUTPUTS.isWhite] > DOUBT, outputs[OUTPUTS.isEven] > DOUBT];
  const levelAt = (plane: number, octave: number): number => {
    const log = logLevel(sigmas[0] / unit) + outputs[OUTPUTS.levels + plane * OCTAVES + octave];
    return plane < planes ? clamp(unit * (Math.exp(log) - LEAST_LEVEL), 0, 1.5 * ceilings[plane]) : 0;
  };
  const levels = sigmas.map((_, plane) => range(OCTAVES).map((octave) => levelAt(plane, octave)));
  const gains = range(TONES).map((tone) =>
    isEven ? 1 : clamp(Math.exp(outputs[OUTPUTS.gains + tone]), 0.25, 4),
  );
  if (!isWhite) {
    const found: NoiseProfile = { kind: 'correlated', levels, gains, white };
    const sigma = sigmaOf(found) / (white / 255);
    if (sigma < FAINTEST)
      return whiteProfile(
        sigmas.map(() => 0),
        white,
      );
    const shares = levels.map((plane, i) => believed(sigma, coarseFloors[i] / plane[2] || 1));
    return { ...found, levels: levels.map((plane, i) => plane.map((level) => shares[i] * level)) };
  }
  // The reader goes by overall brightness, and so misses photon noise in strong colours.
  const photons = isEven && Math.min(...sigmas) > PLAIN_NOISE * unit && detail.photonLevels();
  if (photons)
    return {
      ...whiteProfile(
        sigmas.map(() => photons[2]),
        white,
      ),
      gains: photons.map((level) => level / photons[2]),
    };
  // For even white noise the direct estimate is the closer one.
  const each = isEven ? sigmas.map((sigma, plane) => (plane < planes ? sigma : 0)) : levels.map(mean);
  const alike = Math.max(...each) < ALIKE * Math.min(...each);
  return { ...whiteProfile(alike ? each.map(() => mean(each)) : each, white), gains };
}
