import { type BackendFacts, type BackendName, upload } from '../../backends/backend.js';
import { withBackend } from '../../backends/open.js';
import { wholeOf } from '../../backends/shape.js';
import { releaseIdle } from '../../backends/warm.js';
import type { Picture } from '../../image/image.js';
import { toPlanar } from '../../image/planes.js';
import { testCard, withNoise } from '../../image/synthetic.js';
import { arraySource } from '../../pipeline/array-source.js';
import type { Solve } from '../../pipeline/plan.js';
import { advance } from '../../solvers/driver.js';
import { median } from '../../util/numbers.js';
import { DENOISERS } from '../denoise/models.js';

/** The models that iterate for as long as they are asked to. */
export const ITERATING = ['huber', 'tv', 'smooth-tv', 'mrf', 'mrf-l1'] as const;

export interface Trial {
  readonly backend: BackendName;
  readonly model: (typeof ITERATING)[number];
  /** The side of a square picture. */
  readonly size: number;
  readonly channels: number;
  readonly seconds: number;
  readonly threads?: number;
  readonly signal?: AbortSignal;
}

export interface Throughput extends Omit<Trial, 'seconds' | 'signal'>, Pick<BackendFacts, 'adapter'> {
  readonly solver: string;
  readonly iterationsPerSecond: number;
  readonly megapixelIterationsPerSecond: number;
}

const SIGMA = 25;
const ROUNDS = 5;

export function trialPicture(size: number, channels: number): Picture<Float32Array> {
  return withNoise(testCard(size, size, channels), SIGMA, 1);
}

/** Iterations a second: the median of several rounds, after shorter ones that warm up and size them. */
export async function rateOf(iterate: (count: number) => unknown, seconds: number): Promise<number> {
  const time = async (count: number): Promise<number> => {
    const started = performance.now();
    await iterate(count);
    return (performance.now() - started) / 1000;
  };
  let count = 1;
  await time(count);
  while ((await time(count)) < (0.7 * seconds) / ROUNDS) count *= 2;
  const rates = [];
  for (let round = 0; round < ROUNDS; round++) rates.push(count / (await time(count)));
  return median(rates);
}

/** How fast a model's default solver iterates. Each round ends in a readback, so no work is left queued. */
export async function measureThroughput({ seconds, threads, signal, ...trial }: Trial): Promise<Throughput> {
  const denoiser = DENOISERS[trial.model];
  const [solver] = denoiser.solvers;
  const picture = trialPicture(trial.size, trial.channels);
  const { solve } = await denoiser.plan(arraySource(picture), { solver, strength: 1, sigma: SIGMA });
  // An idle device still polls, which would slow the processor's figures.
  if (trial.backend !== 'webgpu') releaseIdle();
  return withBackend({ backend: trial.backend, threads }, async (backend) => {
    const { iterates } = await (solve as Solve).start(upload(backend, toPlanar(picture)), {
      ...wholeOf(picture),
      whole: picture,
    });
    const marker = backend.allocate({ width: 1, height: 1, planes: 1 });
    const iterationsPerSecond = await rateOf(async (count) => {
      await advance(iterates, count, signal);
      await backend.read([marker]);
    }, seconds);
    const { gpu: _counts, ...facts } = backend.facts();
    const megapixelIterationsPerSecond = (iterationsPerSecond * trial.size ** 2) / 1e6;
    return { ...trial, solver, ...facts, iterationsPerSecond, megapixelIterationsPerSecond };
  });
}
