export { encodeImage, type ReadOptions, type WriteOptions } from '../files/bytes.js';
export { readPrior, writePrior } from './prior.js';
export { readPsf, writePsf } from './psf.js';
export { readImage, readPages } from './read.js';
export { type ReadVolumeOptions, readVolume, writeVolume } from './volume.js';
export { writeImage, writePages } from './write.js';
