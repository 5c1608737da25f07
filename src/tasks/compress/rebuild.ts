import { type Backend, upload } from '../../backends/backend.js';
import { computed } from '../../backends/computed.js';
import { planesOf } from '../../backends/formula/expression.js';
import { contents, mapPending } from '../../backends/readback.js';
import { type Planar, wholeOf } from '../../backends/shape.js';
import type { Sparse } from '../../codec/lpd.js';
import { recorrelate } from '../../image/colour.js';
import { nonZero, send } from '../../image/device.js';
import { blankImage, colourCount, isFloat, type Picture, whiteOf } from '../../image/image.js';
import { fillFromPlanar } from '../../image/planes.js';
import { fillFromWorking } from '../../image/working.js';
import { masked, solveDiffusion } from '../../models/inpaint/smooth.js';
import { complement } from '../../operators/mask.js';
import type { TaskOptions } from '../../pipeline/options.js';
import type { RunReport } from '../../pipeline/report.js';
import { TileRunner } from '../../pipeline/runner.js';
import { type Started, solveTiles } from '../../pipeline/solve.js';
import { tileOn } from '../../pipeline/tiles.js';
import { clamp } from '../../util/numbers.js';
import { INPAINTERS } from '../inpaint/models.js';

export const alphaScale = ({ data }: Picture): number => (isFloat(data) ? 65535 : 1);

/** Rebuilds every pixel by diffusion. The picture is solved whole, so every backend agrees within a level. */
export async function rebuild(
  sparse: Sparse,
  options: TaskOptions,
): Promise<{ image: Picture; planar: Planar; report: Omit<RunReport, 'milliseconds'> }> {
  const { width, height, channels, kept, values, step, alpha, range } = sparse;
  const image = blankImage(sparse, range ? 'Float32Array' : sparse.type);
  const area = width * height;
  const planes = colourCount(image);
  const stored = { width, height, planes, data: new Float32Array(area * planes) };
  // Each pixel starts as the last kept one, so a constant picture is exact at once.
  for (let i = 0, n = -1; i < area; i++) {
    n += kept[i];
    for (let plane = 0; plane < planes; plane++)
      stored.data[plane * area + i] = step * values[Math.max(0, n) * planes + plane];
  }
  const planar = recorrelate(stored);
  const { footprint, limits } = INPAINTERS.diffusion;
  const { iterations = limits('cg').iterations, tolerance = limits('cg').tolerance } = options;
  const runner = await TileRunner.open(options, 1e-6 * area * planes * footprint.microseconds);
  const start = async (backend: Backend): Promise<Started> => {
    const isKept = nonZero(send(backend, { width, height, channels: 1, data: kept }));
    const [free] = planesOf(computed(isKept, (planes) => planes.map(complement)));
    return {
      run: solveDiffusion(masked(upload(backend, planar), free)),
      store: (result) => mapPending(contents(result), (samples) => planar.data.set(samples)),
    };
  };
  const ran = await solveTiles(
    runner,
    [tileOn(wholeOf(planar))],
    { iterations, tolerance },
    start,
    options.onProgress,
  );
  const scale = alphaScale(image);
  alpha?.forEach((value, i) => {
    image.data[(i + 1) * channels - 1] = clamp(value / scale, 0, whiteOf(image.data));
  });
  fillFromPlanar(image, planar.data);
  const result = range ? blankImage(sparse, sparse.type) : image;
  if (range) fillFromWorking(result, image, range);
  return { image: result, planar, report: { solver: 'cg', tolerance, ...ran } };
}
