// Adds noise to a sample photograph, removes it again, and writes both pictures to out/.
import { mkdir } from 'node:fs/promises';
import { denoise, psnr } from 'limpid';
import { readImage, writeImage } from 'limpid/node';

const clean = await readImage(new URL('../images/cat.png', import.meta.url));
const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
const noisy = { ...clean, data: Uint8ClampedArray.from(clean.data, (value) => value + 25 * normal()) };

const { image, report } = await denoise(noisy);

await mkdir('out', { recursive: true });
await writeImage('out/noisy.png', noisy);
await writeImage('out/restored.png', image);
console.log(`before  ${psnr(clean, noisy).toFixed(2)} dB  out/noisy.png`);
console.log(`after   ${psnr(clean, image).toFixed(2)} dB  out/restored.png`);
console.log(`${report.model} on ${report.backend}, ${Math.round(report.milliseconds)} ms`);
