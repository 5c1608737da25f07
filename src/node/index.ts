export { readPrior, writePrior } from './prior.js';
export { readPsf } from './psf.js';
export { type ReadOptions, readImage } from './read.js';
export { type WriteOptions, writeImage } from './write.js';
