// Attempts that start from the product's own evidence. Its mistakes are the ones that the judge must catch.
import type { Damage } from '../../../src/analysis/damage.js';
import { remediesFor } from '../../../src/analysis/decision/remedies.js';
import { gatherEvidence } from '../../../src/analysis/evidence.js';
import type { Backend } from '../../../src/backends/backend.js';
import type { Planar } from '../../../src/backends/shape.js';
import { cropPlanes } from '../../../src/image/crop.js';
import { toPlanar } from '../../../src/image/planes.js';
import { removalOf } from '../../../src/tasks/denoise/remedy.js';
import type { Source } from '../../../src/training/patches.js';
import type { Random } from '../../../src/util/random.js';
import { ONE_CORE } from '../../decision/outcomes.js';
import { drawPicture, type PictureKind } from '../../simulator/pictures.js';
import { type Attempt, solved } from './attempt.js';

/** The evidence is gathered on a picture that is this much larger on each side. JPEG's grid stays in place. */
const MARGIN = 16;
/** This share of the damage lies on a scene that looks noisy by itself. */
const TEXTURED = 0.2;

/** Undefined where the evidence offers no remedy. */
export async function remedied(
  pictures: readonly Source[],
  side: number,
  kind: PictureKind,
  random: Random,
  backend: Backend,
): Promise<Attempt | undefined> {
  const isSharp = random.chance(0.5);
  const drawn = await drawPicture(
    pictures,
    side + 2 * MARGIN,
    isSharp,
    random,
    kind,
    random.chance(TEXTURED),
  );
  const evidence = await gatherEvidence(drawn.picture, false, ONE_CORE);
  const { nothing: settled = evidence.settled, ...others } = remediesFor(evidence);
  const offered = Object.values(others);
  if (!evidence.open || offered.length === 0 || settled.tint) return undefined;
  const levels = toPlanar(drawn.picture);
  const middleOf = (planar: Planar): Planar =>
    cropPlanes(planar, { left: MARGIN, top: MARGIN, width: side, height: side });
  const undone = async (damage: Damage): Promise<Planar> => {
    const removal = await removalOf(levels, { strength: 1, quality: 'fast' }, damage);
    return middleOf(removal ? await solved(levels, removal, backend) : levels);
  };
  return {
    clean: middleOf(drawn.truth),
    before: await undone(settled),
    after: await undone(
      others.noise && random.chance(0.4) ? others.noise : offered[random.below(offered.length)],
    ),
    jpeg: evidence.open.jpeg,
    contrast: evidence.open.contrast,
  };
}
