export { readPrior, writePrior } from './prior.js';
export { readImage } from './read.js';
export { writeImage } from './write.js';
