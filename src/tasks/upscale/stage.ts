// The stage that enlarges a picture, once its damage is undone.

import type { Damage } from '../../analysis/damage.js';
import type { Grid, Place, Shape } from '../../backends/shape.js';
import { CONSISTENCY_MARGIN } from '../../models/consistency.js';
import { MULTIPLY_ADD_RATE, requirementsOf } from '../../models/network/requirements.js';
import { OUTPUTS } from '../../models/network/upscaler/role.js';
import { solveUpscaler } from '../../models/network/upscaler/solve.js';
import { contrastOf } from '../../models/noise.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { LOBES } from '../../operators/resample.js';
import { growthOf, type Scheduled } from '../../pipeline/chain.js';
import { resampling } from '../../pipeline/geometry.js';
import { mendingOf } from './mending.js';

/** Rounding to 8 bits moves a sample by up to this share of the contrast. */
const ROUNDING = 0.5 / 255;
/** Mending leaves an error of about this share of the damage. */
const DAMAGE_LEFT = 0.5;
/** For each sample outside the network: of the input, of the network's output, and of the result. */
const BYTES = { input: 60, sharp: 16, result: 24 };

/** `removed` is the damage that the stages before it undo. */
export async function enlargingStage(shape: Shape, size: Grid, removed: Damage): Promise<Scheduled> {
  const network = await shippedNetwork('upscaler');
  const { planes } = shape;
  const factor = size.width <= 2 * shape.width && size.height <= 2 * shape.height ? 2 : 4;
  const mending = mendingOf(removed, planes);
  const contrast = contrastOf(removed.noise);
  const tolerance = contrast * (ROUNDING + DAMAGE_LEFT * mending.damage);
  const needs = requirementsOf(network, OUTPUTS[factor]);
  const geometry = resampling(shape, size, LOBES);
  const growth = growthOf({ geometry });
  const forEachSample = (forEachPixel: number): number => forEachPixel / (planes * growth);
  return {
    schedule: needs.stages,
    solve: {
      geometry,
      margin: Math.hypot(needs.margin, CONSISTENCY_MARGIN),
      footprint: {
        bytes: forEachSample(needs.bytes + planes * (BYTES.input + factor ** 2 * BYTES.sharp)) + BYTES.result,
        widest: forEachSample(needs.widestBytes),
        microseconds: forEachSample(needs.multiplyAdds / MULTIPLY_ADD_RATE),
      },
      start: (small, place, output) =>
        solveUpscaler({ network, factor, mending, contrast, tolerance }, small, place, output as Place),
    },
  };
}
