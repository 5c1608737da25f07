export { readImage } from './read.js';
export { writeImage } from './write.js';
