import './worker.js';
import { denoise } from 'limpid';

declare const element: HTMLCanvasElement | HTMLImageElement | HTMLVideoElement;

await denoise(element);
// @ts-expect-error Other elements hold no pixels.
await denoise(document.body);
