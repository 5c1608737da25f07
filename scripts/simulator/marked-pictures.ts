// Periodic pictures with marks, combing or moiré, and others that only look as if they had some.
import type { Planar } from '../../src/backends/shape.js';
import { greyOf } from '../../src/image/colour.js';
import type { Source } from '../../src/training/patches.js';
import { added, blankLike, mapped } from '../../src/training/simulator/arithmetic.js';
import { drawDrawing } from '../../src/training/simulator/drawings.js';
import { drawGrainy, drawScene } from '../../src/training/simulator/scenes.js';
import { blurred, resized, rolled } from '../../src/training/simulator/spatial.js';
import { clamp } from '../../src/util/numbers.js';
import type { Random } from '../../src/util/random.js';
import { withMarks } from './marks.js';
import { drawOptics, faded, saved, toned, withGrain } from './prints.js';
import { interlaced, offScreen } from './screens.js';

export type MarkedKind = 'scratched' | 'combed' | 'moire' | 'unmarked' | 'textured';

export interface Marked {
  readonly picture: Planar;
  /** By how many levels a mark has changed each pixel. */
  readonly scratches?: Planar;
  /** From 0 to 1: whether a pixel had better be filled. */
  readonly combing?: Planar;
  /** The picture less its scene. */
  readonly pattern?: Planar;
}

/** Combing with a mean square under this cannot be seen. */
const FAINT_COMBING = 5;
/** A fill leaves this share of the square error that the mean of the rows above and below has. */
const FILL_ERROR = 0.6;

/** The mean over the planes of the square of a difference. */
function powerOf({ width, height, planes, data }: Planar): Planar {
  const power = blankLike({ width, height, planes: 1 });
  for (let i = 0; i < data.length; i++) power.data[i % power.data.length] += data[i] ** 2 / planes;
  return power;
}

function oldPrint(scene: Planar, random: Random): Planar {
  const isOneDye = scene.planes === 1 || random.chance(0.4);
  const soft = random.chance(0.45) ? blurred(scene, random.logUniform(0.5, 1.6)) : scene;
  const print = isOneDye && scene.planes === 3 ? toned(soft, random) : soft;
  const aged = random.chance(0.45) ? faded(print, isOneDye, random) : print;
  return random.chance(0.45) ? withGrain(aged, random) : aged;
}

function scratched(scene: Planar, random: Random): Marked {
  const print = oldPrint(scene, random);
  const marked = withMarks(print, random.logUniform(0.4, 1.6), random);
  const optics = drawOptics(random);
  const change = optics(added(marked, print, -1));
  return { picture: saved(optics(marked), random), scratches: mapped(powerOf(change), Math.sqrt) };
}

function combed(sharp: Planar, random: Random): Marked {
  const scene = random.chance(0.5) ? blurred(sharp, random.logUniform(0.4, 1.2)) : sharp;
  const { frame, later } = interlaced(scene, random);
  const neighbours = added(rolled(scene, 0, 1), rolled(scene, 0, scene.height - 1));
  const ofFill = blurred(powerOf(added(scene, neighbours, -0.5)), 1.5).data;
  const combing = mapped(blurred(powerOf(added(later, scene, -1)), 1.5), (power, i) =>
    clamp(power / (FAINT_COMBING + FILL_ERROR * ofFill[i]) - 0.5, 0, 1),
  );
  return { picture: saved(frame, random, 60), combing };
}

/** A scene of any side, in colour or grey. */
export type Scenes = (side: number, isGrey: boolean) => Planar;

/** Periodic patches. Some are shrunk further, which makes twigs, whiskers and lamps as small as marks. */
export const patchesOf =
  (pictures: readonly Source[], random: Random): Scenes =>
  (side, isGrey) =>
    random.chance(0.25)
      ? resized(drawScene(pictures, 2 * side, isGrey, random), side, 'lanczos')
      : drawScene(pictures, side, isGrey, random);

/** The side is a multiple of 16. */
export function drawMarked(
  pictures: readonly Source[],
  scenes: Scenes,
  side: number,
  kind: MarkedKind,
  random: Random,
): Marked {
  const isGrey = random.chance(kind === 'moire' ? 0.04 : 0.15);
  if (kind === 'moire') {
    const screen = scenes(side, false);
    const scene = blurred(
      random.chance(0.15) ? drawDrawing(screen, false, random) : screen,
      random.between(0.3, 0.8),
    );
    const [shot, truth] = [offScreen(scene, random), scene].map((each) => (isGrey ? greyOf(each) : each));
    const picture = saved(shot, random, 70);
    return { picture, pattern: added(picture, truth, -1) };
  }
  if (kind === 'textured') return { picture: saved(drawGrainy(pictures, side, isGrey, random), random) };
  const scene = scenes(side, isGrey);
  if (kind === 'scratched') return scratched(scene, random);
  if (kind === 'combed') return combed(scene, random);
  return {
    picture: saved(random.chance(0.35) ? drawOptics(random)(oldPrint(scene, random)) : scene, random),
  };
}
