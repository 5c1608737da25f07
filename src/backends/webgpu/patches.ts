import match from '../../../shaders/match.wgsl';
import vote from '../../../shaders/vote.wgsl';
import type { Launch } from '../backend.js';
import { MATCH_NUMBERS, type Matching, PATCH_RADIUS, type Voting } from '../patches.js';
import { areaOf, type Shape, tilesOver } from '../shape.js';
import type { Dispatcher } from './dispatch.js';
import { specialised } from './specialise.js';

const SHADERS = {
  match: {
    code: specialised(match, { SIDE: 2 * PATCH_RADIUS + 1, NEIGHBOURS: 8 }),
    entry: 'match_patches',
    reads: 4,
    numbers: MATCH_NUMBERS.length,
    cost: 3000,
  },
  vote: { code: vote, entry: 'vote', reads: 2, numbers: 2, cost: 400 },
};

export function patchLaunch(backend: Dispatcher, { kind, box }: Matching | Voting, from: Shape): Launch {
  const { code, entry, reads, numbers, cost } = SHADERS[kind];
  const fixed = [box.left, box.top, box.left + box.width, box.top + box.height, from.planes];
  const { width, height } = tilesOver(box, backend.device.workgroup);
  const launch = backend.launcher({
    shader: {
      code,
      entry,
      bindings: [
        'read-only-storage',
        'storage',
        ...Array<'read-only-storage'>(reads).fill('read-only-storage'),
      ],
    },
    label: kind,
    grid: from,
    groups: [width, height],
    numberCount: fixed.length + numbers,
    cost: cost * from.planes * areaOf(box),
    takesBands: true,
  });
  return (fields, given) => launch(fields, [...fixed, ...given]);
}
