// Blurs a sample photograph and adds noise, restores it with no hint of either, and writes both pictures to out/.
import { mkdir } from 'node:fs/promises';
import { psnr, restore } from 'limpid';
import { readImage, writeImage } from 'limpid/node';

const clean = await readImage(new URL('../images/camera.png', import.meta.url));
const { width, height, data } = clean;
let seed = 1;
const uniform = () => {
  seed = (seed * 16807) % 2147483647;
  return seed / 2147483647;
};
const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
const within = (value, size) => Math.max(0, Math.min(size - 1, value));

// A hand that shakes spreads each point's light along a curve.
const path = Array.from({ length: 41 }, (_, i) => [
  Math.round(10 * Math.sin((i - 20) / 12)),
  Math.round(6 * Math.sin((i - 20) / 7)),
]);
const light = Float32Array.from(data, (level) => (level / 255) ** 2.2);
const damaged = {
  ...clean,
  data: Uint8ClampedArray.from(data, (_, i) => {
    let sum = 0;
    for (const [x, y] of path)
      sum += light[within(Math.floor(i / width) + y, height) * width + within((i % width) + x, width)];
    return 255 * (sum / path.length) ** (1 / 2.2) + 1.5 * normal();
  }),
};

const { image, report } = await restore(damaged);

await mkdir('out', { recursive: true });
await writeImage('out/damaged.png', damaged);
await writeImage('out/restored.png', image);
for (const { found, done } of report.steps) console.log(`${found}: ${done}`);
console.log(`before  ${psnr(clean, damaged).toFixed(2)} dB  out/damaged.png`);
console.log(`after   ${psnr(clean, image).toFixed(2)} dB  out/restored.png`);
console.log(`${Math.round(report.milliseconds)} ms on ${report.backend}`);
