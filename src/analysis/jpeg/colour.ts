import { BLOCK, type JpegCoding } from '../../image/jpeg-coding.js';
import { type BlockGrid, gridOfPlane, isInterpolated } from '../../models/jpeg/transform.js';
import { mean, range, total } from '../../util/numbers.js';
import { type Block, blocksAt } from './blocks.js';
import { type Disturbance, type Evidence, evidenceIn, ROUNDING } from './evidence.js';
import type { LumaFit } from './luma.js';
import type { Levels, Plane } from './plane.js';
import { type Spot, spotsOf } from './spots.js';
import { standardTables, type Table } from './standard-tables.js';
import { fitTable, freeStep, SURE, stepNear } from './table.js';

/** Where colour was stored, and how the decoder spread it over the pixels. */
interface Layout {
  readonly grid: BlockGrid;
  readonly interpolated: boolean;
}

interface Kind {
  readonly subsampling: JpegCoding['subsampling'];
  readonly interpolated: boolean;
  /** The evidence that it needs to be preferred to the commonest layout: the logarithm of the prior odds against it. */
  readonly rarity: number;
}

/** In groups, from the commonest to the rarest. */
const KINDS: readonly (readonly Kind[])[] = [
  [
    { subsampling: [2, 2], interpolated: true, rarity: 0 },
    { subsampling: [1, 1], interpolated: false, rarity: 3 },
  ],
  [
    { subsampling: [2, 1], interpolated: true, rarity: 6 },
    { subsampling: [1, 2], interpolated: true, rarity: 6 },
  ],
  [
    { subsampling: [2, 2], interpolated: false, rarity: 8 },
    { subsampling: [2, 1], interpolated: false, rarity: 10 },
    { subsampling: [1, 2], interpolated: false, rarity: 10 },
    { subsampling: [4, 1], interpolated: false, rarity: 14 },
    { subsampling: [1, 4], interpolated: false, rarity: 14 },
  ],
];
/** Rarer layouts are not tried once one has this much evidence. */
const DECISIVE = 20;
/** How many places each layout is tried on. */
const TRIAL_SPOTS = 16;
/** How many places the tables are fitted to. */
const SPOTS = 64;

/** The evidence that is needed to conclude that a file's picture was cropped. */
const CROPPED = 12;
/** Colour varies slowly, and is probed over more pixels than a block has. */
const SPAN = 12;

type Candidate = Layout & { readonly rarity: number };

/** A block of colour starts where one of brightness does. */
export function phasesOver(luma: BlockGrid, subsampling: JpegCoding['subsampling']): BlockGrid[] {
  const [across, down] = subsampling;
  return range(across * down).map((i) => ({
    subsampling,
    left: luma.left + BLOCK * (i % across),
    top: luma.top + BLOCK * Math.floor(i / across),
  }));
}

/** The places where each of Cb and Cr varies. */
export function colourSpots(planes: readonly Plane[], count: number): Spot[][] {
  return planes.map((plane) => spotsOf(plane, SPAN, count));
}

/** Some blocks of a picture's Cb and Cr, under the assumption that they had about these steps. */
export class ColourSample {
  private readonly disturbance: Disturbance;

  constructor(
    private readonly planes: readonly Levels[],
    private readonly spots: readonly Spot[][],
    private readonly usual: Table,
    later: Pick<Disturbance, 'noise'> = {},
  ) {
    // Subsampling alone makes vivid edges overshoot, however fine the steps are.
    this.disturbance = { rounding: ROUNDING.colour, clipping: Math.max(12, mean(usual) / 8), ...later };
  }

  /** The evidence for a layout with the usual steps. */
  withUsualSteps(layout: Layout, count: number = TRIAL_SPOTS): number {
    return total(this.trialOn(layout, count).map((each, k) => each.for(this.usual[k])));
  }

  /**
   * The evidence for a layout with any steps. Wrong layouts find multiples too, in edges that repeat, so misfits count
   * against a layout.
   */
  withAnySteps(layout: Layout): number {
    const meritAt = (each: Evidence, step: number): number =>
      Math.max(each.for(step), freeStep(each).support) - each.expectedFor(step) / 2;
    return total(this.trialOn(layout).map((each, k) => meritAt(each, this.usual[k])));
  }

  tablesOn(layout: Layout): Table[] {
    const blocks = this.blocksOf(layout, SPOTS);
    // Cb and Cr nearly always share a table, and have few coefficients each.
    const candidates = standardTables().map(({ colour }) => colour);
    const { table, isStandard } = fitTable(
      evidenceIn(blocks.flat(), this.disturbance),
      candidates,
      this.usual,
    );
    return blocks.map((own) =>
      evidenceIn(own, this.disturbance).map((each, k) => stepNear(table[k], each, isStandard).step),
    );
  }

  private trialOn(layout: Layout, count: number = TRIAL_SPOTS): Evidence[] {
    return evidenceIn(this.blocksOf(layout, count).flat(), this.disturbance);
  }

  private blocksOf({ grid, interpolated }: Layout, count: number): Block[][] {
    return this.planes.map((plane, i) => blocksAt(plane, grid, this.spots[i].slice(0, count), interpolated));
  }
}

interface Trial extends Layout {
  readonly evidence: number;
}

/** Tries groups of layouts until one is decisive. The best comes first. */
function trialsOf(groups: readonly Candidate[][], meritOf: (layout: Layout) => number): Trial[] {
  const trials: Trial[] = [];
  for (const group of groups) {
    if (trials.some(({ evidence }) => evidence > DECISIVE)) break;
    trials.push(...group.map((layout) => ({ ...layout, evidence: meritOf(layout) - layout.rarity })));
  }
  return trials.sort((a, b) => b.evidence - a.evidence);
}

/** The subsampling, the grid and the tables of Cb and Cr. What the pixels do not show is taken to be the usual. */
export function fitColour(planes: readonly Plane[], luma: LumaFit): { grid: BlockGrid; tables: Table[] } {
  const usual = standardTables()[luma.nearest].colour;
  const sample = new ColourSample(planes, colourSpots(planes, SPOTS), usual);
  const groups = KINDS.map((kinds) =>
    kinds.flatMap(({ subsampling, ...kind }) =>
      phasesOver(luma.grid, subsampling).map((grid) => ({ grid, ...kind })),
    ),
  );
  const withUsualSteps = luma.isStandard ? trialsOf(groups, (layout) => sample.withUsualSteps(layout)) : [];
  const isUsual = withUsualSteps.length > 0 && withUsualSteps[0].evidence > -DECISIVE;
  const trials = isUsual ? withUsualSteps : trialsOf(groups, (layout) => sample.withAnySteps(layout));
  const [commonest] = trials.filter(({ grid }) => grid.subsampling === KINDS[0][0].subsampling);
  const [best] = trials;
  // Wide patches of flat colour fit every finer layout too, and make more blocks there.
  const isOther =
    best.evidence > commonest.evidence + DECISIVE || (commonest.evidence < 0 && best.evidence > SURE);
  const layout = isOther ? best : commonest;
  const isShown = isOther || commonest.evidence > SURE;
  return {
    grid: layout.grid,
    tables: isShown && !isUsual ? sample.tablesOn(layout) : planes.map(() => usual),
  };
}

/** Where a file's blocks of colour lie now. A crop by whole blocks of brightness may have moved them. */
export function colourGridOf(planes: readonly Plane[], coding: JpegCoding): BlockGrid {
  const phases = phasesOver(gridOfPlane(coding, 0), coding.subsampling);
  if (phases.length === 1) return phases[0];
  const interpolated = isInterpolated(coding);
  const others = phases.filter(({ left, top }) => left !== coding.left || top !== coding.top);
  const groups = [
    [{ grid: gridOfPlane(coding, 1), interpolated, rarity: 0 }],
    others.map((grid) => ({ grid, interpolated, rarity: CROPPED })),
  ];
  const sample = new ColourSample(planes, colourSpots(planes, TRIAL_SPOTS), coding.tables[1]);
  const trials = trialsOf(groups, (layout) => sample.withUsualSteps(layout));
  const [best] = trials;
  const [own] = trials.filter(({ grid }) => grid === groups[0][0].grid);
  // Where colour was edited or is much clipped, no phase fits well, and the file's is kept unless it is far the worse.
  return best.evidence > Math.min(0, own.evidence / 3) ? best.grid : own.grid;
}
