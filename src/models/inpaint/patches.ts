// Fills a hole so that each of its patches is like a known one, from coarse to fine (Wexler, Shechtman, Irani 2007).
// Patches are compared by their texture as well as their colour (Newson, Almansa, Gousseau, Pérez 2017).

import formulas from '../../../shaders/filling.wgsl';
import type { Field } from '../../backends/backend.js';
import { computed, copyOf } from '../../backends/computed.js';
import {
  apply,
  constant,
  type Expr,
  minus,
  type Planes,
  planesOf,
  quotient,
  times,
} from '../../backends/formula/expression.js';
import { formulasOf } from '../../backends/formula/translate.js';
import { stored } from '../../backends/intermediate.js';
import { pass } from '../../backends/pass.js';
import { PATCH_RADIUS } from '../../backends/patches.js';
import { contents, mapPending } from '../../backends/readback.js';
import { areaOf, type Box, type Grid, type Samples } from '../../backends/shape.js';
import { opponent } from '../../operators/colour.js';
import { gradient } from '../../operators/gradient.js';
import { complement, indicator } from '../../operators/mask.js';
import { blended, halfOf, halved, repeatedOver } from '../../operators/scales.js';
import { meansOr, spread, sumsAround } from '../../operators/spread.js';
import { windowOn } from '../../operators/window.js';
import type { Run } from '../../solvers/driver.js';
import type { Iterate, Iterates } from '../../solvers/problem.js';
import { clamp, range, total } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { Matcher, type Offset, unknownOrNext } from './matcher.js';
import { repeatsOf } from './repeats.js';
import { blend, masked } from './smooth.js';

const { knownStepX, knownStepY } = formulasOf(formulas);

// These were fitted on the training pictures.
/** How much a step of brightness counts in a patch, against a level of colour. */
const TEXTURE = 3;
/** At the coarsest level a hole is at most this deep, so that nearly every patch has a known pixel. */
const COARSEST_DEPTH = 4;
/** `remoteness` is for an offset as long as the hole is deep. */
const SEARCH = { penalty: 1e7, remoteness: 0.125, favour: 0.6 };
/** Copying large pieces whole keeps detail at fine levels. At coarse ones it would bring whole things along. */
const COHERENCE = { fine: 0.35, coarse: 0.05 };
/** How far away the neighbours are in a round's two searches, in even rounds and in odd ones. */
const JUMPS = [
  [4, 2],
  [7, 3],
];
/** At the finest level, the random search looks only this far from a patch's best match. */
const FINE_RADIUS = 9;
/** A patch that is wholly known has this much more weight in a vote than one that is wholly unknown. */
const KNOWN_WEIGHT = 20;
/** A vote's weights are squared this many times, which favours the best patch. */
const SHARPNESS = 3;
/** In the last vote the best patch wins almost alone, so that texture is not averaged away. */
const LAST_SHARPNESS = 6;
/** Shading from the hole's edge fades over about 1/√GUIDE_WEIGHT pixels. */
const GUIDE_WEIGHT = 0.01;
/** The blend starts from the patches' own colours, so it needs few steps. */
const BLEND_STEPS = 3;

/** A picture with a hole in it. */
export interface Hole {
  /** The known samples and their count, as `knownSums` gives them. */
  readonly sums: Field;
  /** The hole with a margin. Unknown pixels outside it are not filled, and are not copied from. */
  readonly box: Box;
  /** How far its middle is from known pixels. */
  readonly depth: number;
}

/** A picture with a shorter side has no room for patches to move in. */
export const LEAST_SIDE = 4 * PATCH_RADIUS;
/** Repeats are looked for at the finest scale with no more pixels than this. */
const REPEATS_AREA = 200_000;

const isAny = (plane: Expr): Expr => indicator(apply('lt', constant(0), plane));

/** Sums of opponent colours and of the mean steps of brightness each way, then the counts of known and of all pixels. */
function featuresOf(sums: Field): Field {
  const colours = computed(sums, (planes) => opponent(sums.planes - 1).apply(planes.slice(0, -1)));
  const known = planesOf(sums)[sums.planes - 1];
  return computed(colours, (planes) => {
    const steps = [knownStepX(planes[0], known), knownStepY(planes[0], known), known];
    const [across, down, count] = sumsAround(stored(sumsAround(stored(steps))));
    const texture = times(
      apply('div', known, apply('max', count, constant(1))),
      times(TEXTURE, [across, down]),
    );
    return [...planes, ...texture, known, constant(1)];
  });
}

function boxAt({ left, top, width, height }: Box, level: number, grid: Grid): Box {
  const from = (start: number): number => Math.max(0, (start >> level) - (level > 0 ? PATCH_RADIUS + 1 : 0));
  const to = (end: number, side: number): number =>
    Math.min(side, Math.ceil(end / 2 ** level) + (level > 0 ? PATCH_RADIUS + 1 : 0));
  return {
    left: from(left),
    top: from(top),
    width: to(left + width, grid.width) - from(left),
    height: to(top + height, grid.height) - from(top),
  };
}

/** How many of all rounds are over when each level starts, from the coarsest, and at the end. Fine levels cost most and change least. */
function milestones(levels: number, rounds: number): number[] {
  const shares = range(levels).map((i) => [1, 2.5][levels - 1 - i] ?? 4);
  return range(levels + 1).map((i) => Math.floor((rounds * total(shares.slice(0, i))) / total(shares)));
}

export class PatchFill implements Run<Iterate, Samples> {
  readonly iterates: Iterates<Iterate> = this.rounds();
  /** The features at each scale, the finest first. */
  private readonly pyramid: Field[];
  private readonly random: Random;
  private matcher!: Matcher;

  constructor(
    private readonly hole: Hole,
    private readonly settings: { readonly rounds: number; readonly seed: number },
  ) {
    const { sums, depth } = hole;
    const most = Math.floor(Math.log2(Math.min(sums.width, sums.height) / LEAST_SIDE));
    this.pyramid = [featuresOf(sums)];
    for (const level of range(clamp(Math.ceil(Math.log2(depth / COARSEST_DEPTH)), 0, most)))
      this.pyramid.push(computed(this.pyramid[level], halved, halfOf(this.pyramid[level])));
    this.random = new Random(settings.seed);
  }

  /** The offsets that the last round found, at full size. */
  get matches(): Field {
    return this.matcher.matches;
  }

  /** The residual is how far a patch is from its match, as a share of white. */
  measure: Run<Iterate, Samples>['measure'] = () => {
    const { matches, roles } = this.matcher;
    const sums = pass<{ matches: Field }, 'energy' | 'count'>('patch energy', ({ matches }) => {
      const isMatched = isAny(apply('mul', planesOf(roles)[0], matches[2]));
      return { sum: { energy: apply('mul', isMatched, matches[2]), count: isMatched } };
    })({ matches });
    return mapPending(sums, ({ energy, count }) => ({
      energy,
      residual: Math.sqrt(energy / Math.max(1, count)) / (2 * PATCH_RADIUS + 1) / 255,
    }));
  };

  /** Each pixel takes the differences of its best patch, so no texture is averaged away, and those are added up with no seam. */
  result: Run<Iterate, Samples>['result'] = () => {
    const { images, roles } = this.matcher;
    const { sums, box } = this.hole;
    const count = sums.planes - 1;
    const near = windowOn(sums, box, box);
    const slopes = computed(images.sources, (planes) => gradient.apply(planes.slice(0, count)));
    const copied = copyOf(slopes);
    const linked = computed(roles, ([share, unknown]) => [share, unknownOrNext(unknown)]);
    this.matcher.voter(slopes, copied, linked)(KNOWN_WEIGHT, LAST_SHARPNESS);
    const x = computed(images.guess, (planes) => near.apply(planes.slice(0, count)), box);
    const [free] = planesOf(computed(roles, ([, unknown]) => near.apply([unknown]), box));
    blend(
      masked(x, free),
      planesOf(computed(copied, near.apply, box)),
      planesOf(copyOf(x)),
      GUIDE_WEIGHT,
      BLEND_STEPS,
    );
    return contents(computed(x, (planes) => near.adjoint(opponent(count).adjoint(planes)), sums));
  };

  private unknownAt(level: number): Expr {
    const [known, all] = planesOf(this.pyramid[level]).slice(-2);
    return quotient(minus([all], [known]), [all])[0];
  }

  private async repeats(): Promise<(level: number) => Offset[]> {
    const { pyramid, hole } = this;
    const searched = pyramid.findIndex((sums) => areaOf(sums) <= REPEATS_AREA);
    if (searched < 0) return () => [];
    const sums = pyramid[searched];
    const [brightness] = planesOf(spread(computed(sums, (planes) => [planes[0], planes[planes.length - 2]])));
    const known = complement(isAny(this.unknownAt(searched)));
    const found = await repeatsOf(
      sums,
      brightness,
      known,
      boxAt(hole.box, searched, sums),
      hole.depth / 2 ** searched,
    );
    return (level) =>
      level < searched
        ? []
        : found.map(([x, y]) => [
            Math.round(x / 2 ** (level - searched)),
            Math.round(y / 2 ** (level - searched)),
          ]);
  }

  /** Moves to a level. The matches of the coarser one, if any, give its first guess. */
  private enter(level: number, repeats: readonly Offset[]): () => void {
    const sums = this.pyramid[level];
    const coarser = this.matcher as Matcher | undefined;
    const enlarged = (field: Field): Planes => repeatedOver(sums, planesOf(field));
    const sources = coarser
      ? computed(sums, (planes) => meansOr(planes.slice(0, -1), blended(enlarged(coarser.images.guess))))
      : spread(computed(sums, (planes) => planes.slice(0, -1)));
    // The cost doubles too, which changes no vote.
    const start = coarser && computed(sums, () => times(2, enlarged(coarser.matches)));
    const guess = copyOf(sources);
    this.matcher = new Matcher(
      { sources, guess, unknown: this.unknownAt(level), box: boxAt(this.hole.box, level, sums), repeats },
      start,
    );
    const vote = this.matcher.voter(sources, guess);
    if (coarser) vote(KNOWN_WEIGHT, SHARPNESS);
    return () => vote(KNOWN_WEIGHT, SHARPNESS);
  }

  private async *rounds(): Iterates<Iterate> {
    const { pyramid, hole, random } = this;
    const marks = milestones(pyramid.length, this.settings.rounds);
    const repeatsAt = await this.repeats();
    for (const [stage, level] of range(pyramid.length).reverse().entries()) {
      const vote = this.enter(level, repeatsAt(level));
      const side = Math.max(pyramid[level].width, pyramid[level].height);
      const remoteness = (SEARCH.remoteness * 2 ** level) / hole.depth;
      const search = (jump: number, radius: number): void =>
        this.matcher.search({
          ...SEARCH,
          coherence: COHERENCE[level < 2 ? 'fine' : 'coarse'],
          remoteness,
          seed: random.below(2 ** 24),
          jump,
          radius,
        });
      if (stage === 0) for (const jump of JUMPS.flat()) search(jump, side);
      for (const round of range(marks[stage + 1] - marks[stage])) {
        for (const jump of JUMPS[round % 2]) search(jump, level > 0 || stage === 0 ? side : FINE_RADIUS);
        vote();
        yield { x: this.matcher.images.guess };
      }
    }
    return 'precision';
  }
}
