// Finds the two colours that a Bayer sensor misses at each pixel, with the prior of the iPiano paper.
import { apply, blur, box, diagonal, leastSquares, mrfPrior, sumOf } from 'limpid/optim';
import { compare, sample } from './compare.js';

const scene = await sample('cat', 120, 70, 128);
const { width, height } = scene;
const isSeen = (i) =>
  ((i % width) % 2) + ((Math.floor(i / width) % height) % 2) === Math.floor(i / (width * height));
const mask = { ...scene, data: scene.data.map((_, i) => Number(isSeen(i))) };
const sensor = diagonal(mask);
const mosaic = await apply(sensor, scene);

// Bilinear interpolation: the mean of the neighbours that were seen.
const tent = blur({ width: 3, height: 3, data: [1, 2, 1, 2, 4, 2, 1, 2, 1] }, scene);
const [sums, counts] = [await apply(tent, mosaic), await apply(tent, mask)];
const start = {
  ...scene,
  data: sums.data.map((sum, i) => (isSeen(i) ? mosaic.data[i] : sum / counts.data[i])),
};

const f = sumOf(leastSquares(sensor, mosaic), mrfPrior({ sigma: 15, weight: 0.005, colour: true }));
await compare('demosaicing', { f, g: box(0, 255), start }, scene, 60);
