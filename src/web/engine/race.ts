// Solvers take turns on one denoising problem, so that their curves grow together.

import type { Backend } from '../../backends/backend.js';
import { withBackend } from '../../backends/open.js';
import { read } from '../../backends/readback.js';
import { wholeOf } from '../../backends/shape.js';
import { crop } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import type { Picture } from '../../image/image.js';
import { estimateNoise } from '../../index.js';
import { arraySource } from '../../pipeline/array-source.js';
import type { Solve } from '../../pipeline/plan.js';
import { advance } from '../../solvers/driver.js';
import { DENOISERS } from '../../tasks/denoise/models.js';
import type { Context, RacePoint, Requests } from '../protocol.js';

const PROBLEMS = {
  'smooth-tv': { side: 192, iterations: 120, options: { epsilon: 1 } },
  mrf: { side: 64, iterations: 80, options: {} },
};
/** Single precision cannot resolve a smaller relative gap. */
const FLOOR = 1e-7;
/** A clean picture would leave nothing to solve. */
const MIN_SIGMA = 15;

export async function race(
  picture: Picture,
  request: Requests['race'][0],
  { signal, send }: Context<RacePoint[]>,
): Promise<void> {
  const { side, iterations, options } = PROBLEMS[request.problem];
  const width = Math.min(side, picture.width);
  const height = Math.min(side, picture.height);
  const part = crop(picture, {
    left: (picture.width - width) >> 1,
    top: (picture.height - height) >> 1,
    width,
    height,
  });
  const settings = {
    ...options,
    strength: 1,
    tolerance: 0,
    sigma: Math.max(MIN_SIGMA, estimateNoise(part)),
  };
  const start = async (backend: Backend, solver: string) => {
    const { solve } = await DENOISERS[request.problem].plan(arraySource(part), { ...settings, solver });
    return (solve as Solve).start(await levelsOf(backend, part), { ...wholeOf(part), whole: part });
  };

  await withBackend({ backend: request.backend, signal }, async (backend) => {
    const settled = await start(backend, 'phila');
    const [{ energy: least = 0 }] = await read(
      settled.measure(await advance(settled.iterates, 3 * iterations, signal), 0),
    );
    const runners = [];
    for (const solver of request.solvers)
      runners.push({ solver, run: await start(backend, solver), milliseconds: 0, isDone: false });
    for (let iteration = 1; iteration <= iterations; iteration++) {
      const points: RacePoint[] = [];
      for (const runner of runners.filter(({ isDone }) => !isDone)) {
        signal.throwIfAborted();
        const started = performance.now();
        const step = await runner.run.iterates.next();
        await backend.flush();
        runner.milliseconds += performance.now() - started;
        runner.isDone = Boolean(step.done);
        if (step.done) continue;
        const [{ energy = 0 }] = await read(runner.run.measure(step.value, iteration));
        const gap = Math.max(FLOOR, (energy - least) / least || 0);
        runner.isDone = gap === FLOOR;
        points.push({ solver: runner.solver, iteration, milliseconds: runner.milliseconds, gap });
      }
      send(points);
    }
  });
}
