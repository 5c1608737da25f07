export { readPrior, writePrior } from './prior.js';
export { readPsf, writePsf } from './psf.js';
export { type ReadOptions, readImage, readPages } from './read.js';
export { type ReadVolumeOptions, readVolume, writeVolume } from './volume.js';
export { encodeImage, type WriteOptions, writeImage, writePages } from './write.js';
