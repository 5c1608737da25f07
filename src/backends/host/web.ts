import { fromBase64 } from '../../util/base64.js';
import type { Host } from './host.js';

const NO_GPU = 'this page has no navigator.gpu';
// Without cross-origin isolation a browser has no SharedArrayBuffer.
const sharesMemory = typeof SharedArrayBuffer === 'function';

export const host: Host = {
  threads: sharesMemory ? globalThis.navigator?.hardwareConcurrency || 1 : 1,
  sharesMemory,

  spawn(script, onError) {
    const url = URL.createObjectURL(new Blob(['const port = self;', script], { type: 'text/javascript' }));
    const worker = new Worker(url, { type: 'module' });
    // A script that was refused gives a bare event, and one that threw gives a message.
    worker.onerror = (event) => onError(event.message, event.message !== undefined);
    return {
      post: (message) => worker.postMessage(message),
      stop() {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },

  // A message, because browsers hold nested timers back by 4 ms, and by a second in a hidden tab.
  nextTurn: () =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        resolve();
      };
      port2.postMessage(undefined);
    }),

  later(action, milliseconds) {
    const timer = setTimeout(action, milliseconds);
    return () => clearTimeout(timer);
  },

  async gpu() {
    if (!globalThis.navigator?.gpu) throw new Error(NO_GPU);
    return navigator.gpu;
  },

  reasonToAvoidGpu: () => (globalThis.navigator?.gpu ? undefined : NO_GPU),
  gpuRemedy: 'serve the page over HTTPS or from localhost in a browser that has WebGPU',
  fromBase64,
  atExit: () => () => {},
};
