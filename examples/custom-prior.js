// Denoises with a prior of your own: Cauchy's potential on the picture's gradient. It runs on every backend.
import { psnr } from 'limpid';
import { readImage } from 'limpid/node';
import { after, checkGradient, gradient, ipiano, minimize, potential, squaredDistance } from 'limpid/optim';
import { normal } from './random.js';

const cauchy = potential(
  `fn value(t: f32, s: f32) -> f32 { return s * log(1.0 + t * t / (s * s)); }
   fn derivative(t: f32, s: f32) -> f32 { return 2.0 * s * t / (s * s + t * t); }`,
  { parameters: [12], lipschitz: 2 / 12 },
);
console.log(`gradient error ${await checkGradient(cauchy, [-30, 2, 11])}`);

const clean = await readImage(new URL('../images/camera.png', import.meta.url));
const noisy = {
  width: clean.width,
  height: clean.height,
  data: Array.from(clean.data, (level) => level + 20 * normal()),
};
const problem = { f: after(gradient, cauchy), g: squaredDistance(noisy, 0.06), start: noisy };
const { x, report } = await minimize(problem, { solver: ipiano, tolerance: 1e-4 });

const score = ({ data }) => psnr(clean, { ...clean, data: Uint8ClampedArray.from(data) }).toFixed(1);
console.log(
  `from ${score(noisy)} dB to ${score(x)} dB in ${report.iterations} iterations on ${report.backend}`,
);
