export { estimateNoise } from './analysis/noise/white.js';
export type { BackendName, GpuCounts } from './backends/backend.js';
export type { Image, Metadata, Picture, PixelData } from './image/image.js';
export { psnr, ssim } from './image/metrics.js';
export type { Volume, Voxel } from './image/volume.js';
export { toImage, toImageData, type WebImage } from './image/web.js';
export type { Network } from './models/network/compact/file.js';
export type { Quality } from './models/network/compact/weights.js';
export type { Prior } from './models/prior.js';
export type { FinishedTile, Input, Output, TaskOptions } from './pipeline/options.js';
export type { Report, Restored } from './pipeline/report.js';
export type { Psf } from './psf/psf.js';
export type { VolumePsf } from './psf/volume.js';
export type { Progress, Stage, Stop } from './solvers/driver.js';
export {
  type CompressOptions,
  type CompressReport,
  compress,
  type DecompressOptions,
  decompress,
} from './tasks/compress/index.js';
export type { SparsifyOptions, SparsifyReport } from './tasks/compress/options.js';
export { sparsify } from './tasks/compress/sparsify.js';
export { type EstimatePsfOptions, estimatePsf, type PsfEstimate } from './tasks/deblur/estimate.js';
export { type DeblurOptions, type DeblurReport, deblur } from './tasks/deblur/index.js';
export { analyseNoise } from './tasks/denoise/analyse.js';
export { type DenoiseOptions, type DenoiseReport, denoise } from './tasks/denoise/index.js';
export { type DenoiseFramesOptions, denoiseFrames } from './tasks/frames/index.js';
export { inpaint } from './tasks/inpaint/index.js';
export type { InpaintOptions, InpaintReport } from './tasks/inpaint/options.js';
export type { NoiseProfile } from './tasks/noise-profile.js';
export { restore } from './tasks/restore/index.js';
export type { RestoreOptions, RestoreReport, Step } from './tasks/restore/options.js';
export { type FindScratchesOptions, findScratches } from './tasks/surface/index.js';
export { upscale } from './tasks/upscale/index.js';
export type { UpscaleOptions, UpscaleReport } from './tasks/upscale/options.js';
export type { VolumeOptions, VolumeReport } from './tasks/volume/options.js';
export { type ErrorCode, LimpidError } from './util/errors.js';
