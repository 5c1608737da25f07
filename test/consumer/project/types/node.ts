import './anywhere.js';
import { denoise } from 'limpid';
import { readImage, writeImage } from 'limpid/node';

const { image } = await denoise(await readImage(Buffer.alloc(0)));
await writeImage(new URL('clean.png', import.meta.url), image);
