import type { Volume, Voxel } from '../../image/volume.js';
import type { TaskOptions } from '../../pipeline/options.js';
import type { Report, Warned } from '../../pipeline/report.js';
import type { VolumePsf } from '../../psf/volume.js';

export interface VolumeOptions
  extends Pick<
    TaskOptions,
    'strength' | 'tileSize' | 'memory' | 'backend' | 'device' | 'threads' | 'signal' | 'onProgress'
  > {
  /** `'widefield:NA,NANOMETRES,INDEX'`, `'confocal:NA,NANOMETRES,INDEX'`, or a stack as from `readPsf`. */
  psf: VolumePsf;
  /** The voxel's size in nanometres, in place of the volume's own. */
  voxel?: Voxel;
  /** A PSF that is a stack through a bead has its background taken off and is centred, unless this is false. */
  cleanPsf?: boolean;
  /** Keep the volume's sum exactly. By default it stays within 1%. */
  keepFlux?: boolean;
  /** How many iterations to run. It is chosen from the noise and the PSF if absent. */
  iterations?: number;
}

export interface VolumeReport extends Report, Warned {
  /** The level that is taken for no light, and the noise's standard deviation, in the volume's own units. */
  background: number;
  noiseLevel: number;
  voxel?: Voxel;
  /** The PSF that was used. Its weights sum to 1. */
  psf: Volume<Float64Array>;
}
