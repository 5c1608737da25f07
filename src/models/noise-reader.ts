// Tells noise from texture. No fixed rule does that for blotchy noise, so a small network weighs the evidence.
import { type Evidence, LEAST_LEVEL, logLevel } from '../image/noise-evidence.js';
import { type NoiseProfile, OCTAVES, sigmaOf, TONES, whiteProfile } from '../image/noise-profile.js';
import { clamp, mean, range } from '../util/numbers.js';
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
/** White levels this close are one level, measured three times. */
const ALIKE = 1.12;

export function readNoise(reader: Perceptron, { white, sigmas, detail }: Evidence): NoiseProfile {
  if (!detail) return whiteProfile(sigmas, white);
  const { planes, unit, ceilings, isFlat, features } = detail;
  const outputs = Array.from(activations(reader, features).at(-1) as Float64Array);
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
    return sigmaOf(found) > FAINTEST * unit
      ? found
      : whiteProfile(
          sigmas.map(() => 0),
          white,
        );
  }
  // For even white noise the direct estimate is the closer one.
  const each = isEven ? sigmas.map((sigma, plane) => (plane < planes ? sigma : 0)) : levels.map(mean);
  const alike = Math.max(...each) < ALIKE * Math.min(...each);
  return { ...whiteProfile(alike ? each.map(() => mean(each)) : each, white), gains };
}
