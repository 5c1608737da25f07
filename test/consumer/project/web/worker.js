import { denoised } from './work.js';

denoised().then((samples) => postMessage(samples), reportError);
