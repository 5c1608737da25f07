export { readPrior, writePrior } from './prior.js';
export { readPsf } from './psf.js';
export { readImage } from './read.js';
export { writeImage } from './write.js';
