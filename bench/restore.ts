// `restore` on mixed damage, beside each single task: npm run bench:restore -- --data DIR
import { parseArgs } from 'node:util';
import { deblur, denoise, type Picture, psnr, restore } from '../src/index.js';
import { mean } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { readSet, shiftedScore } from './data.js';
import { mixedShot } from './mixed.js';

const { values: flags } = parseArgs({ options: { data: { type: 'string' }, each: { type: 'boolean' } } });
const backend = 'cpu';

const damaged: { kinds: string; before: number; gain: number; best: number; milliseconds: number }[] = [];
const clean: number[] = [];
for (const [n, scene] of (await readSet(flags.data, 'eval/cbsd68')).entries()) {
  clean.push(psnr(scene, (await restore(scene, { backend })).image));
  // Of each eight mixes the first has no damage.
  const { kinds, shot, truth } = await mixedShot(scene, 8 * Math.floor(n / 7) + 1 + (n % 7));
  const before = shiftedScore(truth, shot);
  const gainOf = ({ image }: { image: Picture }): number => shiftedScore(truth, image) - before;
  const restored = await restore(shot, { backend });
  const { blur, milliseconds, steps } = restored.report;
  // The estimate is the one that `deblur` would make.
  const singles = [
    await denoise(shot, { backend }),
    await deblur(shot, { backend, like: { model: 'unrolled', ...blur } }),
  ];
  damaged.push({
    kinds,
    before,
    gain: gainOf(restored),
    best: Math.max(...singles.map(gainOf)),
    milliseconds,
  });
  if (flags.each)
    console.log(n, kinds, gainOf(restored).toFixed(2), steps.map(({ found }) => found).join('; '));
}

const rowOf = (name: string, rows: typeof damaged): string[] => [
  name,
  ...(['before', 'gain', 'best'] as const).map((key) => mean(rows.map((row) => row[key])).toFixed(2)),
  Math.min(...rows.map(({ gain }) => gain)).toFixed(2),
  mean(rows.map(({ milliseconds }) => milliseconds)).toFixed(0),
];
console.log(
  table([
    ['damage', 'PSNR', 'gain', 'best single task', 'least gain', 'ms a picture'],
    ...[...new Set(damaged.map(({ kinds }) => kinds))].map((name) =>
      rowOf(
        name,
        damaged.filter(({ kinds }) => kinds === name),
      ),
    ),
    rowOf('all', damaged),
  ]),
);
const changed = clean.filter(Number.isFinite);
console.log(
  `\nOf ${clean.length} clean pictures ${changed.length} changed, at the least ${Math.min(...changed).toFixed(1)} dB from themselves.`,
);
