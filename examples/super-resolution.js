// Finds a picture from a blurred, noisy copy of half its size, with the prior of the iPiano paper.
import { apply, blur, box, compose, leastSquares, mrfPrior, subsample, sumOf, transpose } from 'limpid/optim';
import { compare, sample } from './compare.js';
import { normal } from './random.js';

const truth = await sample('camera', 170, 70);
const halving = subsample(2, truth);
const sensor = compose(halving, blur('gaussian:0.8', truth));

const exact = await apply(sensor, truth);
const small = { ...exact, data: exact.data.map((level) => level + 2 * normal()) };
// The adjoint gives each pixel a quarter of its block's level.
const quarters = await apply(transpose(halving), small);
const start = { ...quarters, data: quarters.data.map((level) => 4 * level) };

const f = sumOf(leastSquares(sensor, small), mrfPrior({ sigma: 15, weight: 0.015 }));
await compare('super-resolution', { f, g: box(0, 255), start }, truth, 80);
