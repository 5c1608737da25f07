import type { Grid } from '../../backends/shape.js';
import { blurOperator } from '../../operators/blur.js';
import type { LinearOperator } from '../../operators/operator.js';
import { checkPsfFits, type Psf, resolvePsf } from '../../psf/psf.js';
import { check, oneOf, wholeNumber } from '../../util/rules.js';

/** Convolution with a PSF, as `deblur` takes one, for pictures of this size. */
export function blur(psf: Psf, size: Grid, border: 'mirror' | 'periodic' = 'mirror'): LinearOperator {
  for (const side of ['width', 'height'] as const) check(`size.${side}`, size?.[side], wholeNumber(1));
  check('border', border, oneOf(['mirror', 'periodic']));
  const weights = resolvePsf(psf);
  checkPsfFits(weights, size);
  return blurOperator(weights, { width: size.width, height: size.height }, border);
}
