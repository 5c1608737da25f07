import type { Image } from '../../image/image.js';
import type { Transfer } from '../../models/deblur/curves.js';
import type { Trained } from '../../models/trained.js';
import type { BlurBorder } from '../../operators/blur.js';
import type { TaskOptions } from '../../pipeline/options.js';
import type { Report, Warned } from '../../pipeline/report.js';
import type { Psf } from '../../psf/psf.js';
import type { IPIANO_SOLVERS, PHILA_SOLVERS } from '../../solvers/names.js';
import type { Deblurrer, Noise } from './models.js';
import type { Deblurring } from './plan.js';

export interface DeblurOptions extends TaskOptions {
  /** The blur: `'gaussian:2'`, `'disk:7'`, `'motion:15,30'` or `{ width, height, data }`. It is estimated if absent. */
  psf?: Psf;
  /** A mask of the picture's size. Only what is white in it is examined and changed, such as a moving subject. */
  region?: Image;
  /** A PSF that is a crop around a bead or a star has its background taken off and is centred, unless this is false. */
  cleanPsf?: boolean;
  /** Keep the sum of the samples in every small area, for photometry. */
  keepFlux?: boolean;
  /**
   * `srgb`: the samples are encoded light, and light was blurred, as in a camera. `linear`: the samples themselves were
   * blurred. `auto`, the default, decides from the file's tags and from the picture.
   */
  transfer?: 'auto' | Transfer;
  /**
   * `auto` is `unrolled`, the learned denoiser, or with a `lambda`, `tolerance` or `solver` the learned energy `mrf`.
   * `tv` is several times quicker, and `text` is for black on white.
   */
  model?: 'auto' | Deblurrer['name'];
  /** docs/deblur.md lists each model's solvers. */
  solver?: 'auto' | 'admm' | 'bregman' | 'fista' | (typeof IPIANO_SOLVERS | typeof PHILA_SOLVERS)[number];
  /** What lies past the frame. By default it is `unseen`, as in a photograph, and is solved for too. */
  border?: BlurBorder;
  /** `gaussian` by default, which also serves a camera's. The others are for counts of photons, with a known blur. */
  noise?: Noise;
  /** For Gaussian noise: its standard deviation, in levels of 0-255. It is estimated if absent. */
  sigma?: number;
  /**
   * With `poisson` the picture is gain × counts + offset. With `signal-dependent` the noise's variance is
   * gain × level + offset. They are estimated if absent, but for Poisson's offset, which is 0.
   */
  gain?: number;
  offset?: number;
  /** How far total variation is rounded off, in levels: 1 by default, and 0 for the exact one. */
  epsilon?: number;
  /** For `unrolled` and `mrf`: the contents of a file that `limpid train` wrote. */
  prior?: Trained;
}

export interface DeblurReport extends Report, Omit<Deblurring, 'warnings'>, Warned {
  noise: Noise;
  border: BlurBorder;
}
