import './anywhere.js';
import { denoise, toImage, toImageData } from 'limpid';

declare const source: OffscreenCanvas | ImageBitmap | VideoFrame;

await toImage(source);
export const pixels: ImageData = toImageData((await denoise(source)).image);
