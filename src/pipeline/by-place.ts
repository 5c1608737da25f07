// Keeps a stage's result only in the places where the judge finds that it gains.
import formulas from '../../shaders/judge.wgsl';
import type { Field } from '../backends/backend.js';
import { computed } from '../backends/computed.js';
import { minus, planesOf, plus, times } from '../backends/formula/expression.js';
import { formulasOf } from '../backends/formula/translate.js';
import { contents } from '../backends/readback.js';
import type { Box } from '../backends/shape.js';
import { MAP_CELL, shrunk, smoothed } from '../models/network/bands.js';
import { judged, type Subject } from '../models/network/judge.js';
import type { GraphNetwork } from '../models/network/quantise.js';
import { requirementsOf, sizeMultipleOf } from '../models/network/requirements.js';
import { viewsOf } from '../models/network/restorer/views.js';
import { extension } from '../operators/border.js';
import { blended, repeated } from '../operators/scales.js';
import { range } from '../util/numbers.js';
import type { Solve } from './plan.js';

const { keptShare } = formulasOf(formulas);

interface Manner {
  /** The judge sees the picture halved this many times. */
  readonly octaves?: number;
  /** Its shares count this many times. */
  readonly lenience?: number;
}

function gated(
  judge: GraphNetwork,
  before: Field,
  after: Field,
  box: Box,
  subject: Subject,
  { octaves = 0, lenience = 1 }: Manner,
): Field {
  // The judge's cells lie on a grid that all tiles share.
  const [{ margins, frame }] = viewsOf(box, 1, sizeMultipleOf(judge) << octaves);
  const framed = (field: Field): Field =>
    range(octaves).reduce(
      (finer) => shrunk(finer),
      computed(field, extension('mirror', margins).apply, frame),
    );
  const cells = judged(judge, framed(before), framed(after), subject);
  const kept = computed(cells, ([share, power]) => {
    const [weighted, weight] = smoothed(smoothed([...times(share, [power]), power], 'mirror'), 'mirror');
    return [keptShare(times(lenience, [weighted])[0], weight)];
  });
  const shares = range(Math.log2(MAP_CELL) + octaves).reduce(
    (planes) => blended(repeated(planes)),
    planesOf(kept),
  );
  const [share] = extension('zero', margins).adjoint(shares);
  return computed(before, (planes) => plus(planes, times(share, minus(planesOf(after), planes))));
}

/** The change fades out over a few cells, so there is no seam. */
export function whereItGains(
  solve: Solve,
  judge: GraphNetwork,
  subject: Subject,
  manner: Manner = {},
): Solve {
  const { margin, bytes } = requirementsOf(judge, 'judgements');
  return {
    margin: Math.hypot(solve.margin, (margin + 2 * MAP_CELL) << (manner.octaves ?? 0)),
    footprint: { ...solve.footprint, bytes: solve.footprint.bytes + bytes + 100 },
    async start(input, place) {
      const run = await solve.start(input, place);
      return {
        ...run,
        result: (state) => contents(gated(judge, input, run.result(state).fields[0], place, subject, manner)),
      };
    },
  };
}
