// The stage that deblurs a tile: with one PSF or a field of them, everywhere or only in places.
import { trialScaleFor } from '../../analysis/blur/miniature.js';
import { isSameSize, type Planar } from '../../backends/shape.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { blurOperator } from '../../operators/blur.js';
import { whereItGains } from '../../pipeline/by-place.js';
import { cellByCell, withinRegion } from '../../pipeline/parts.js';
import type { Footprint, Solve } from '../../pipeline/plan.js';
import { clamp } from '../../util/numbers.js';
import type { DeblurSettings, Method } from './settings.js';

const FOOTPRINT: Footprint = { bytes: 240, widest: 12, microseconds: 1.5, hostRoom: 768 * 2 ** 20 };

/** The judge underrates a good deblurring, so a place is left only where it finds most of the change wrong. */
const LENIENCE = 2.2;

const sideOf = ({ width, height }: Planar): number => Math.max(width, height);

/** `start` begins a solve under any PSF. */
export async function deblurringSolve(
  start: ReturnType<Method['solver']>['start'],
  { psf, field, byPlace, region, border, strength }: DeblurSettings,
): Promise<Solve> {
  const solveUnder = (own: Planar): Solve => ({
    // The ringing from a cut edge dies away over a few widths of the scene that one pixel depends on.
    margin: 32 * Math.sqrt(clamp(strength, 1, 16)) + 5 * sideOf(own),
    footprint: FOOTPRINT,
    // The scene does go on past a tile's edge, whatever it does past the picture's.
    start: (data, place) =>
      start(data, blurOperator(own, data, isSameSize(place, place.whole) ? border : 'unseen')),
  });
  // A field's cells are those of the whole picture, so a region takes the one PSF.
  const everywhere =
    field && !region
      ? cellByCell(
          field.columns,
          field.rows,
          field.psfs.map(solveUnder),
          Math.max(...field.psfs.map(sideOf)) / 2,
        )
      : solveUnder(psf);
  // The judge sees the blur at about the size of its trial.
  const octaves = Math.round(-Math.log2(trialScaleFor(psf)));
  const solve = byPlace
    ? whereItGains(
        everywhere,
        await shippedNetwork('judge'),
        { contrast: 255 },
        { octaves, lenience: LENIENCE },
      )
    : everywhere;
  return region ? withinRegion(solve, region) : solve;
}
