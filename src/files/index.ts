export { decodeImage, encodeImage, type ReadOptions, type WriteOptions } from './bytes.js';
