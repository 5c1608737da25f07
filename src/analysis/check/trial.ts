// Solves candidates on a few crops, and has the judge estimate what each gains there.

import { type Field, upload } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { pause } from '../../backends/pause.js';
import type { Place, Planar, Samples } from '../../backends/shape.js';
import { isGreyInColour } from '../../image/channels.js';
import { crop, cropPlanes } from '../../image/crop.js';
import { levelsOf } from '../../image/device.js';
import { colourCount, type Picture } from '../../image/image.js';
import { MAP_CELL } from '../../models/network/bands.js';
import { judged, type Subject } from '../../models/network/judge.js';
import { shippedNetwork } from '../../models/priors/shipped.js';
import { advance, type Run } from '../../solvers/driver.js';
import type { Iterate } from '../../solvers/problem.js';
import { clamp, mean, range } from '../../util/numbers.js';
import { type Context, onDevice } from '../context.js';
import { around } from '../sampling.js';
import type { Crop } from './crops.js';

/** Any work that keeps a picture's size, and takes `schedule` iterations. */
export interface Candidate {
  readonly solve: {
    start(input: Field, place: Place): Run<Iterate, Samples> | Promise<Run<Iterate, Samples>>;
  };
  readonly schedule: number;
}

/** What the judge makes of a candidate. Powers are mean squares, in levels. */
export interface Judgement {
  /** How far the squared error falls. It is negative where the candidate does harm. */
  readonly fall: number;
  /** How far it rises in the cells where it does. */
  readonly rise: number;
  /** The power of the change. */
  readonly change: number;
  /** The power of the error before the change. */
  readonly error: number;
  /** For each crop, the share of the change that is right. */
  readonly shares: readonly number[];
}

export interface Trial extends Subject {
  readonly picture: Picture;
  readonly crops: readonly Crop[];
  /** How many pixels around a crop are solved with it. */
  readonly margin: number;
  /** What is done in any case. A candidate is judged against its result, or else against the picture. */
  readonly baseline?: Candidate;
}

/** Records a candidate's work on each crop with its margin. With no candidate the crops stay as they are. */
async function solvedCrops(
  inputs: readonly Field[],
  places: readonly Place[],
  candidate: Candidate | undefined,
  signal?: AbortSignal,
): Promise<readonly Field[]> {
  if (!candidate) return inputs;
  const results: Field[] = [];
  for (const [index, place] of places.entries()) {
    await pause(signal);
    // A solver may overwrite its input.
    const run = await candidate.solve.start(copyOf(inputs[index]), place);
    results.push(run.result(await advance(run.iterates, candidate.schedule, signal)).fields[0]);
  }
  return results;
}

/** The crops' results without their margins, one below the other. */
function stacked(
  results: readonly Samples[],
  crops: readonly Crop[],
  places: readonly Place[],
  planes: number,
): Planar {
  const { width: side } = crops[0];
  const area = side * side;
  const data = new Float32Array(planes * crops.length * area);
  for (const [index, box] of crops.entries()) {
    const outer = places[index];
    const inner = cropPlanes(
      { ...outer, planes, data: results[index] },
      { ...box, left: box.left - outer.left, top: box.top - outer.top },
    );
    for (const plane of range(planes))
      data.set(inner.data.subarray(plane * area, (plane + 1) * area), (plane * crops.length + index) * area);
  }
  return { width: side, height: crops.length * side, planes, data };
}

function summarised(cells: Samples, crops: readonly Crop[]): Judgement {
  const count = (crops[0].width / MAP_CELL) ** 2;
  const [shares, powers, errors] = range(3).map((plane) => cells.subarray(plane * crops.length * count));
  const byCrop = (value: (cell: number) => number): number[] =>
    crops.map((_, index) => mean(range(count).map((cell) => value(index * count + cell))));
  // The judge works in three opponent colours, whose squares add up.
  const overall = (value: (cell: number) => number): number =>
    byCrop(value).reduce((sum, each, index) => sum + each * crops[index].weight, 0) / 3;
  const fallAt = (cell: number): number => (2 * shares[cell] - 1) * powers[cell];
  const changes = byCrop((cell) => powers[cell]);
  return {
    fall: overall(fallAt),
    rise: overall((cell) => Math.max(0, -fallAt(cell))),
    change: overall((cell) => powers[cell]),
    error: overall((cell) => Math.max(errors[cell] ** 2, Math.max(0, shares[cell]) ** 2 * powers[cell])),
    shares: byCrop((cell) => shares[cell] * powers[cell]).map((right, i) =>
      changes[i] > 0 ? right / changes[i] : 0.5,
    ),
  };
}

/** It reads back twice, however many candidates there are: their results, and then the judge's. */
export async function tryOnCrops(
  trial: Trial,
  candidates: readonly Candidate[],
  context: Context,
): Promise<Judgement[]> {
  const judge = await shippedNetwork('judge');
  const { picture, crops, margin, baseline } = trial;
  // Grey gets the same judgement however it is stored.
  const planes = isGreyInColour(picture) ? 1 : colourCount(picture);
  const places = crops.map((box) => ({ ...around(box, margin, picture), whole: picture }));
  return onDevice(context, picture, async (backend) => {
    const inputs: Field[] = [];
    for (const place of places) inputs.push(await levelsOf(backend, crop(picture, place)));
    const solved: Field[] = [];
    for (const candidate of [baseline, ...candidates])
      solved.push(...(await solvedCrops(inputs, places, candidate, context.signal)));
    const results = await backend.read(solved);
    const [before, ...afters] = range(1 + candidates.length).map((index) =>
      upload(backend, stacked(results.slice(index * crops.length), crops, places, planes)),
    );
    const cells: Field[] = [];
    for (const after of afters) {
      await pause(context.signal);
      cells.push(judged(judge, before, after, trial));
    }
    return (await backend.read(cells)).map((each) => summarised(each, crops));
  });
}

/** The share of the whole change that is right. Above a half, the change gains. */
export const rightShareOf = ({ fall, change }: Judgement): number => 0.5 + fall / (2 * change + 1e-30);

/** The judge cannot tell how little of the error is left under this share of it. */
const LEAST_LEFT = 0.02;

/** The gain in dB that the judge expects, if the error's power was `error` before. */
export function gainOf({ fall, error: own }: Judgement, error: number = own): number {
  return fall === 0 ? 0 : -10 * Math.log10(clamp(1 - fall / (error || 1e-30), LEAST_LEFT, 1 / LEAST_LEFT));
}
