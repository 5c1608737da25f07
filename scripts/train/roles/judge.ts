// The judge predicts in each cell what share of a change is right. Its examples are right and wrong remedies.
import { upload } from '../../../src/backends/backend.js';
import type { Planar } from '../../../src/backends/shape.js';
import { halved } from '../../../src/image/planes.js';
import { MAP_CELL } from '../../../src/models/network/bands.js';
import { LEAST_SHARE, readerConditions } from '../../../src/models/network/damage.js';
import { JUDGE_INPUTS, JUDGEMENTS, judgeInputs } from '../../../src/models/network/judge.js';
import { added, blankLike, planesIn } from '../../../src/training/simulator/arithmetic.js';
import { inOpponentColours } from '../../../src/training/simulator/levels.js';
import { clamp, mean } from '../../../src/util/numbers.js';
import type { PictureKind } from '../../simulator/pictures.js';
import { drawAttempt } from './attempts.js';
import { cellNetwork } from './reader.js';
import { type Role, USUAL_RECIPE } from './role.js';

/** The mean in each cell of the product of two patches, summed over their planes. */
function cellProducts(first: Planar, second: Planar): number[] {
  let cells = blankLike(first, 1);
  const others = planesIn(second);
  for (const [index, plane] of planesIn(first).entries())
    for (let i = 0; i < plane.length; i++) cells.data[i] += plane[i] * others[index][i];
  while (cells.width > first.width / MAP_CELL) cells = halved(cells);
  return [...cells.data];
}

export const judge: Role<PictureKind> = {
  graph: cellNetwork(JUDGE_INPUTS, 'judgements', JUDGEMENTS.count),
  fixedChannels: {},
  target: { channels: 3, scale: 1 / MAP_CELL },
  loss: 'share',
  shares: { judgements: 1 },
  mixture: {
    clean: 0.26,
    grainy: 0.12,
    lawn: 0.015,
    drawn: 0.04,
    saved: 0.035,
    jpeg: 0.04,
    white: 0.035,
    noisyJpeg: 0.035,
    bayer: 0.035,
    processed: 0.03,
    snapshot: 0.06,
    pushed: 0.02,
    counts: 0.02,
    dyes: 0.01,
    speckle: 0.01,
    render: 0.015,
    film: 0.06,
    forwarded: 0.08,
    modern: 0.04,
    enlarged: 0.03,
    recovered: 0.01,
  },
  recipe: { ...USUAL_RECIPE, steps: 20000, batch: 48, reuse: 16, pool: 10000, rate: 0.004, decay: 0.1 },

  async drawExample(pictures, side, kind, random, backend) {
    const attempt = await drawAttempt(pictures, side, kind, random, backend);
    const { clean, before, after, jpeg } = attempt;
    const contrast =
      attempt.contrast ?? 255 * (jpeg || random.chance(0.7) ? 1 : random.logUniform(0.35, 1.3));
    const least = LEAST_SHARE * contrast;
    const fields = judgeInputs(upload(backend, before), upload(backend, after), contrast, 'periodic');
    const [activity, ...inputs] = await backend.read([fields.activity, ...fields.inputs]);
    const error = inOpponentColours(added(before, clean, -1));
    const change = inOpponentColours(added(before, after, -1));
    const powers = cellProducts(change, change);
    const errors = cellProducts(error, error);
    // A slight change matters less than one that is as large as the error, but it must be judged too.
    const unit = Math.sqrt(mean(powers) * (mean(powers) + mean(errors))) + 0.1 * least ** 2;
    return {
      inputs,
      conditions: readerConditions({ isGrey: clean.planes === 1, jpeg }),
      target: [
        ...cellProducts(error, change).map((product) => product / unit),
        ...powers.map((power) => power / unit),
        ...errors.map((power, cell) => clamp(Math.log((Math.sqrt(power) + least) / activity[cell]), -6, 3)),
      ],
      mask: [1, 1, 1],
      weight: 1,
      faintness: 0,
      mayTranspose: !jpeg,
    };
  },
};
