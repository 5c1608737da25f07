// Scoring a prior on held-out patches, and calibrating it for each noise level.

import type { FilterBank } from '../../backends/heavy.js';
import { type BackendOptions, withBackend } from '../../backends/open.js';
import type { Planar } from '../../backends/shape.js';
import { psnrOfError } from '../../image/metrics.js';
import { scheduledIpiano } from '../../models/mrf.js';
import { type Level, levelFor, scaledBank } from '../../models/prior.js';
import { advance } from '../../solvers/driver.js';
import { clamp, meanSquaredError } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { corrupted, type Regime } from './regimes.js';

/** The directions of the search. The second keeps scale/λ, which limits the prior's influence, so the two hardly interact. */
const DIRECTIONS = [
  { scale: 1, lambda: 1.15 },
  { scale: 1.25, lambda: 1.25 },
];

/** Scores a bank after a number of steps, on held-out patches and always with the same noise. */
export class Validator {
  constructor(
    private readonly regime: Regime,
    private readonly clean: Planar,
    private readonly iterations: number,
    private readonly options: BackendOptions & { signal?: AbortSignal },
  ) {}

  /** PSNR over all the patches together. */
  async score(bank: FilterBank, level: Level): Promise<number> {
    const { regime, clean, iterations, options } = this;
    const noisy = corrupted(regime, clean, level.noise, new Random(0));
    const [result] = await withBackend(options, async (backend) => {
      const iterates = scheduledIpiano(regime.lower(backend, scaledBank(bank, level), noisy, level.lambda));
      return backend.read([(await advance(iterates, iterations, options.signal)).x]);
    });
    const clipped = result.map((level) => clamp(level, 0, 255));
    return psnrOfError(Math.max(meanSquaredError(clipped, clean.data), 1e-9));
  }

  /** The best settings at each of the regime's noise levels. Those nearest the trained level go first, and give the next its start. */
  async calibrate(bank: FilterBank, trained: Level, kind: string, onLevel: () => void): Promise<Level[]> {
    const distance = (noise: number): number => Math.abs(Math.log(noise / trained.noise));
    const levels: Level[] = [];
    for (const noise of this.regime.levels.toSorted((a, b) => distance(a) - distance(b))) {
      const guess = levelFor({ noise: kind, levels: levels.length > 0 ? levels : [trained] }, noise);
      levels.push(await this.improve(bank, guess, levels.length > 0 ? 3 : 5));
      levels.sort((a, b) => a.noise - b.noise);
      onLevel();
    }
    return levels;
  }

  /** A coordinate search. Each round scores a step to either side, and tries the peak of the parabola through the scores. */
  private async improve(bank: FilterBank, guess: Level, rounds: number): Promise<Level> {
    let best = guess;
    let score = await this.score(bank, guess);
    for (let round = 0; round < rounds; round++) {
      const { scale, lambda } = DIRECTIONS[round % 2];
      const moved = (steps: number): Level => ({
        ...best,
        scale: best.scale * scale ** steps,
        lambda: best.lambda * lambda ** steps,
      });
      const down = await this.score(bank, moved(-1));
      const up = await this.score(bank, moved(1));
      const curvature = 2 * score - down - up;
      const candidate = moved(
        curvature > 0 ? clamp((up - down) / (2 * curvature), -3, 3) : Math.sign(up - down),
      );
      const found = await this.score(bank, candidate);
      if (found > score) best = candidate;
      score = Math.max(score, found);
    }
    return best;
  }
}
