// The build puts this in for Node's global, which the code for files uses.
export { Buffer } from 'buffer/index.js';
