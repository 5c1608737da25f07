import { upload } from '../../backends/backend.js';
import { planesOf } from '../../backends/formula/expression.js';
import { withBackend } from '../../backends/open.js';
import { contents, mapPending } from '../../backends/readback.js';
import type { Planar, Samples } from '../../backends/shape.js';
import { planarOf } from '../../image/device.js';
import type { Picture } from '../../image/image.js';
import { type MaskIterate, optimiseMask, optimiseValues } from '../../models/mask-optimisation.js';
import { warningsAbout } from '../../pipeline/unused.js';
import { advance, drive, type Run } from '../../solvers/driver.js';
import { meanSquaredError, total } from '../../util/numbers.js';

import { type SparsifyOptions, type SparsifyReport, unusedInSparsifying } from './options.js';

const ITERATIONS = 2000;
const VALUE_ITERATIONS = 15;
/** The time that a sample takes in an iteration, on one core. */
const MICROSECONDS = 0.04;

/** 0 at the `count` most confident pixels and 1 elsewhere. Where confidences tie, the choice is spread evenly. */
function freeOutside(confidence: Samples, count: number): Uint8Array {
  const threshold = confidence.toSorted()[confidence.length - count];
  const free = Uint8Array.from(confidence, (c) => Number(c <= threshold));
  const above = free.length - total(free);
  // A pixel with no confidence at all would only cost room, unless there is no other.
  const wanted = threshold > 0 ? count - above : Number(above === 0);
  const ties = [...confidence.keys()].filter((i) => confidence[i] === threshold);
  for (let n = 0; n < wanted; n++) free[ties[Math.floor(((n + 0.5) * ties.length) / wanted)]] = 0;
  return free;
}

export interface Sparsified {
  /** The optimal mask, which is 1 where to fill. */
  readonly free: Uint8Array;
  readonly original: Planar;
  /** The diffusion from the optimal values at the other pixels. */
  readonly rebuilt: Planar;
  readonly report: SparsifyReport;
}

export async function findSparse(image: Picture, options: SparsifyOptions): Promise<Sparsified> {
  const started = performance.now();
  const { strength = 1, iterations = ITERATIONS, signal } = options;
  signal?.throwIfAborted();
  const planar = await planarOf(image, options.backend === 'reference');
  const area = image.width * image.height;
  const byLambda = options.density === undefined && options.lambda !== undefined;
  const target = {
    density: Math.min(1, (options.density ?? 0.05) / strength),
    lambda: options.lambda && options.lambda * strength,
    iterations,
  };

  return withBackend(
    options,
    async (backend, reason) => {
      const picture = upload(backend, planar);
      const run: Run<MaskIterate, { confidence: Samples; lambda: number }> = {
        iterates: optimiseMask(picture, target),
        measure: ({ summary }) =>
          mapPending(summary(), ({ energy, density }) => ({
            energy,
            residual: byLambda ? 0 : Math.abs(density / target.density - 1),
          })),
        result: ({ x, lambda }) => mapPending(contents(x), (confidence) => ({ confidence, lambda })),
      };
      const { result, ...outcome } = await drive(run, {
        ...options,
        iterations,
        tolerance: 0,
        schedule: iterations,
      });
      const count = byLambda
        ? result.confidence.filter((c) => c > 0.1).length
        : Math.floor(target.density * area);
      const free = freeOutside(result.confidence, Math.max(1, count));
      const [mask] = planesOf(upload(backend, { ...planar, planes: 1, data: Float32Array.from(free) }));
      const [data] = await backend.read([
        (await advance(optimiseValues(picture, mask), VALUE_ITERATIONS, signal)).x,
      ]);
      const report = {
        backend: backend.name,
        reason,
        model: 'diffusion',
        solver: 'ipiano',
        strength,
        tolerance: 0,
        lambda: result.lambda,
        density: (area - total(free)) / area,
        mse: meanSquaredError(data, planar.data),
        ...outcome,
        ...backend.facts(),
        warnings: warningsAbout(options, unusedInSparsifying(options)),
        milliseconds: performance.now() - started,
      };
      return { free, original: planar, rebuilt: { ...planar, data }, report };
    },
    1e-6 * MICROSECONDS * iterations * planar.data.length,
  );
}
