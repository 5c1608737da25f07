// What the reader of blur makes of a picture's most detailed squares.

import { upload } from '../../backends/backend.js';
import { areaOf, type Box, type Grid, type Planar } from '../../backends/shape.js';
import { cropPlanes } from '../../image/crop.js';
import type { Picture } from '../../image/image.js';
import { toPlanar } from '../../image/planes.js';
import { BLOCK_SIDE, byInputName, MAP_CELL } from '../../models/network/bands.js';
import { BLUR_READINGS, blurInputs, USUAL_DEVIATION } from '../../models/network/blur-reader.js';
import { conditioned } from '../../models/network/condition.js';
import { Executor } from '../../models/network/executor.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { clamp, dotProduct, logistic, mean, quantile, range, total } from '../../util/numbers.js';
import { byDetail, detailIn } from '../check/crops.js';
import { type Context, onCpu } from '../context.js';
import { type Features, logRatio } from '../decision/features.js';
import { squaresOf } from '../sampling.js';
import { miniatureOf, unlessSlight } from './miniature.js';

const SIDE = 64;
const CONSIDERED = 160;
/** So many squares are taken for their fine detail, as a sharp subject has, and so many for their coarse detail. */
const TAKEN = 14;
const COARSE_STEP = 4;
/** A square whose fine detail is under this share of its coarse detail is smooth. */
const SMOOTH = 0.15;
/** The reader tells the transfer best under a kernel of up to this deviation. */
const TELLING_DEVIATION = 6;
const AMPLE_SIDE = 256;

/** For each of `BLUR_READINGS`, the answer in each square. */
type Answers = readonly (readonly number[])[];

/** The parts side by side and row after row. A place that is left over gets an earlier part again. */
function mosaicOf(parts: readonly Planar[], { width: columns, height: rows }: Grid): Planar {
  const [{ width: side, planes }] = parts;
  const data = new Float32Array(planes * columns * rows * side * side);
  for (let line = 0, at = 0; line < planes * rows * side; line++) {
    const row = Math.floor(line / side) % rows;
    const start = (Math.floor(line / side / rows) * side + (line % side)) * side;
    for (let column = 0; column < columns; column++, at += side)
      data.set(parts[(row * columns + column) % parts.length].data.subarray(start, start + side), at);
  }
  return { width: columns * side, height: rows * side, planes, data };
}

function detailedSquares(picture: Picture, side: number): Box[] {
  const all = squaresOf(picture, side, CONSIDERED);
  return [...new Set([1, COARSE_STEP].flatMap((step) => byDetail(picture, all, step).slice(-TAKEN)))];
}

/** The logarithm of the odds that some part of a picture has fine detail, beside its coarse detail. A gradient has none. */
export function oddsOfFineDetail(picture: Picture): number {
  const squares = squaresOf(picture, Math.min(SIDE, picture.width, picture.height), TAKEN);
  const ratios = squares.map((box) =>
    logRatio(detailIn(picture, box, 1), SMOOTH * detailIn(picture, box, COARSE_STEP)),
  );
  return ratios.length > 0 ? Math.max(...ratios) : 0;
}

/** A picture that is blank, hidden or tiny gets one answer of even odds. */
async function answersAt(picture: Picture, scale: number, context: Context): Promise<Answers> {
  const room = BLOCK_SIDE * Math.floor((scale * Math.min(picture.width, picture.height)) / BLOCK_SIDE);
  const side = Math.min(SIDE, room);
  const covered = Math.floor(side / scale);
  const boxes = side > 0 ? detailedSquares(picture, covered) : [];
  if (boxes.length === 0) return range(BLUR_READINGS.count).map(() => [0]);
  // The little extra keeps a miniature's side from being rounded down.
  const shrinking = covered === side ? 1 : (side + 0.01) / covered;
  const inputs = boxes.map((box) => blurInputs(toPlanar(miniatureOf(picture, box, shrinking))));
  const columns = Math.ceil(Math.sqrt(boxes.length));
  const grid = { width: columns, height: Math.ceil(boxes.length / columns) };
  const graph = conditioned(await shippedNetwork('blur'), { conditions: [1] });
  const cells = await onCpu(context, async (cpu) => {
    const bands = inputs[0].map((_, band) =>
      upload(
        cpu,
        mosaicOf(
          inputs.map((own) => own[band]),
          grid,
        ),
      ),
    );
    const output = new Executor(cpu).output(graph, byInputName(bands), 'readings');
    return { ...output, data: (await cpu.read([output]))[0] };
  });
  const span = side / MAP_CELL;
  const squares = boxes.map((_, i) =>
    cropPlanes(cells, {
      left: span * (i % columns),
      top: span * Math.floor(i / columns),
      width: span,
      height: span,
    }),
  );
  return range(BLUR_READINGS.count).map((reading) =>
    squares.map(({ data }) => mean(data.subarray(reading * span ** 2, (reading + 1) * span ** 2))),
  );
}

/** The mean of a reading over the squares, in which each counts as far as it looks blurred. */
function whereBlurred(answers: Answers, values: readonly number[]): number {
  const weights = answers[BLUR_READINGS.isBlurred].map((odds) => 0.02 + logistic(odds));
  return dotProduct(weights, values) / total(weights);
}

export interface Reading {
  /** What the decision to search and the verdict go by. */
  readonly features: Features;
  /** That of the kernel, in pixels, if there is a blur. */
  readonly deviation: number;
  readonly answers: Answers;
}

/** `sigma` is the picture's noise in levels. With a `scale` under 1, all is said of a smaller copy. */
export async function readBlur(
  picture: Picture,
  sigma: number,
  context: Context,
  scale: number = 1,
): Promise<Reading> {
  const answers = await answersAt(picture, scale, context);
  const odds = answers[BLUR_READINGS.isBlurred];
  const widths = answers[BLUR_READINGS.deviation];
  const width = whereBlurred(answers, widths);
  const features = {
    blurred: Math.asinh(mean(odds)),
    leastBlurred: Math.asinh(Math.min(...odds)),
    littleBlurred: Math.asinh(quantile(odds, 0.2)),
    mostBlurred: Math.asinh(quantile(odds, 0.85)),
    width,
    // An accident blurs all of the frame alike, and a lens does not.
    widthSpread: 4 * mean(widths.map((own) => Math.abs(own - width))),
    shaken: Math.asinh(whereBlurred(answers, answers[BLUR_READINGS.isShake])),
    noise: Math.max(0, logRatio(sigma * scale, 2)),
    // In a small picture a kernel can fit the few edges by chance.
    smallness: Math.max(0, logRatio(AMPLE_SIDE ** 2, areaOf(picture) * scale ** 2)),
  };
  return { features, deviation: USUAL_DEVIATION * Math.exp(width), answers };
}

/** The evidence on the transfer under a kernel of a deviation. `atFullSize` saves a reading where the kernel is small. */
export async function readTransfer(
  picture: Picture,
  deviation: number,
  context: Context,
  atFullSize?: Answers,
): Promise<Features> {
  const wanted = Math.max(
    TELLING_DEVIATION / deviation,
    (2 * SIDE + 2) / Math.min(picture.width, picture.height),
  );
  const scale = unlessSlight(wanted);
  const answers = (scale === 1 && atFullSize) || (await answersAt(picture, scale, context));
  const odds = answers[BLUR_READINGS.isStored];
  const usual = whereBlurred(answers, odds);
  return {
    stored: clamp(usual, -5, 5),
    storedOverAll: Math.asinh(usual * Math.sqrt(odds.length)),
    storedVotes: mean(odds.map((own) => Math.tanh(2 * own))),
  };
}
