// Deconvolves a volume, brick by brick.
import { type Exposure, exposureOf } from '../../analysis/volume.js';
import { type Extent, sidesOf, voxelCount } from '../../backends/extent.js';
import { pause } from '../../backends/pause.js';
import { contents, mapPending } from '../../backends/readback.js';
import type { Samples } from '../../backends/shape.js';
import type { Volume } from '../../image/volume.js';
import { type Counts, deconvolution } from '../../models/volume/deconvolution.js';
import { planeFor } from '../../operators/volume.js';
import { TileRunner } from '../../pipeline/runner.js';
import { solveTiles, unchanged } from '../../pipeline/solve.js';
import { cleanedVolume } from '../../psf/measured-volume.js';
import {
  checkedWeights,
  focusOf,
  normalisedWeights,
  onGridOf,
  opticsOf,
  type Weights,
} from '../../psf/volume.js';
import { LimpidError } from '../../util/errors.js';
import { clamp, extremesOf, total } from '../../util/numbers.js';
import { bricksOf, type Span } from './bricks.js';
import type { VolumeOptions, VolumeReport } from './options.js';
import { offsetOf, settingsFor } from './settings.js';

/** For each voxel of the grid. The time is that of one iteration. */
const FOOTPRINT = { bytes: 84, widest: 4.5, microseconds: 0.03 };
const USUAL_MEMORY = 2 ** 31;
/** A GPU's transform numbers the lines of a larger grid inexactly. */
const MOST_VOXELS = 24e6;
/** The result's sum stays within this share of the volume's. */
const FLUX_TOLERANCE = 0.009;

function psfFor(volume: Volume, { psf, cleanPsf }: VolumeOptions, notices: string[]): Weights {
  if (typeof psf === 'string') {
    const make = opticsOf(psf);
    if (volume.voxel)
      return normalisedWeights(
        make(
          volume.voxel,
          sidesOf(volume).map((side) => side - 1),
        ),
      );
    throw new LimpidError(
      'invalid-option',
      "A PSF from the optics needs the voxel's size, which this volume does not give; set voxel to [x, y, z] in nanometres (--voxel X,Y,Z)",
    );
  }
  const given = checkedWeights(psf);
  const cleaned = cleanPsf === false ? undefined : cleanedVolume(given);
  if (cleaned) notices.push(cleaned.notice);
  return onGridOf(volume, cleaned?.psf ?? given, notices);
}

/** Calls `visit` for each row of a box, with where that starts in the volume and on the brick's grid. */
function eachRow(
  { width, height }: Extent,
  grid: Extent,
  [x, y, z]: readonly Span[],
  visit: (inVolume: number, onGrid: number) => void,
): void {
  for (let slice = z.from; slice < z.to; slice++)
    for (let row = y.from; row < y.to; row++)
      visit(
        (slice * height + row) * width + x.from,
        ((slice - z.start) * grid.height + row - y.start) * grid.width + x.from - x.start,
      );
}

/** `data` is zero, or holds another brick's counts. */
function countsIn(
  volume: Volume,
  grid: Extent,
  brick: readonly Span[],
  exposure: Exposure,
  data: Float32Array,
): Counts {
  const all = brick.map((span) => ({ ...span, from: span.start, to: span.start + span.length }));
  const { floor, contrast } = exposure;
  const offset = offsetOf(exposure);
  const { length } = brick[0];
  let sum = 0;
  eachRow(volume, grid, all, (from, into) => {
    let ofRow = 0;
    for (let x = 0; x < length; x++) {
      data[into + x] = Math.max(1e-6, (volume.data[from + x] - floor) / contrast + offset);
      ofRow += data[into + x];
    }
    sum += ofRow;
  });
  const count = brick.reduce((product, span) => product * span.length, 1);
  return { grid, data, count, mean: sum / count };
}

/**
 * Light leaves a stack through its faces, and haze comes in, so the specimen's sum is not the stack's. This scales what
 * lies above the background, which it gives, until the two sums are within a tolerance.
 */
function holdFlux(result: Float32Array, volume: Volume, tolerance: number): number {
  const { low: background } = extremesOf(result);
  const [wanted, found] = [total(volume.data), total(result)];
  const slack = tolerance * Math.abs(wanted);
  const under = background * result.length;
  const gain =
    found > under ? Math.max(0, (clamp(found, wanted - slack, wanted + slack) - under) / (found - under)) : 1;
  if (gain !== 1)
    for (let i = 0; i < result.length; i++) result[i] = background + gain * (result[i] - background);
  return background;
}

export async function deconvolve(
  volume: Volume,
  options: VolumeOptions,
): Promise<{ data: Float32Array; report: Omit<VolumeReport, 'milliseconds'> }> {
  const { strength = 1, tileSize, keepFlux, onProgress, signal } = options;
  const warnings: string[] = [];
  const psf = psfFor(volume, options, warnings);
  const focus = focusOf(psf);
  await pause(signal);
  const exposure = exposureOf(volume, 2 * focus.widths[0]);
  const settings = settingsFor(exposure, focus, volume.voxel, strength);
  const { iterations = settings.iterations } = options;
  const runner = await TileRunner.open(
    options,
    1e-6 * FOOTPRINT.microseconds * iterations * voxelCount(volume),
  );
  const { floor, contrast, noise } = exposure;
  const found = {
    model: 'volume',
    solver: 'fista',
    strength,
    tolerance: 0,
    noiseLevel: noise,
    voxel: volume.voxel,
    psf,
    warnings,
  };
  if (contrast === 0)
    return {
      data: Float32Array.from(volume.data),
      report: { ...unchanged(runner, onProgress), ...found, background: floor },
    };

  const most = Math.min(MOST_VOXELS, runner.affordablePixels(FOOTPRINT, 1, USUAL_MEMORY));
  const { grid, bricks } = bricksOf(
    volume,
    sidesOf(psf).map((side) => side >> 1),
    most,
    tileSize,
  );
  const tiles = bricks.map(() => ({ ...planeFor(grid), regions: [] }));
  const staged = new Float32Array(voxelCount(grid));
  const data = new Float32Array(voxelCount(volume));
  const zero = floor - contrast * offsetOf(exposure);
  const keep = (brick: readonly Span[], samples: Samples): void =>
    eachRow(volume, grid, brick, (into, from) => {
      for (let x = 0; x < brick[0].to - brick[0].from; x++)
        data[into + x] = zero + contrast * samples[from + x];
    });
  const summary = await solveTiles(
    runner,
    tiles,
    { iterations, tolerance: 0, schedule: iterations },
    async (backend, tile) => {
      const brick = bricks[tiles.indexOf(tile as (typeof tiles)[number])];
      return {
        run: deconvolution(backend, countsIn(volume, grid, brick, exposure, staged), {
          ...settings,
          psf,
          iterations,
        }),
        store: (result) => mapPending(contents(result), (samples) => keep(brick, samples)),
      };
    },
    onProgress && ((progress) => onProgress({ ...progress, stage: 'solve' })),
  );
  // Rounding may leave a level a hair under the least that the model allows.
  if (floor >= 0) for (let i = 0; i < data.length; i++) if (data[i] < 0) data[i] = 0;
  const background = holdFlux(data, volume, keepFlux ? 0 : FLUX_TOLERANCE);
  const { residual: _, ...ran } = summary;
  return { data, report: { ...ran, ...found, background } };
}
