// Limpid and its rivals on wide holes.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { inpaint, type Picture } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { clamp, mean } from '../../src/util/numbers.js';
import { crop } from '../../testbed/pictures.js';
import type { Cell } from '../montage.js';
import { withScratchFolder } from '../scratch.js';
import { isInstalled } from './installed.js';
import { callPython } from './python.js';

export interface HoleCase {
  readonly truth: Picture;
  readonly mask: Picture<Uint8Array>;
}

/** One method's results, in the order of the cases. */
export interface Fills {
  readonly name: string;
  readonly results: readonly { image: Picture; seconds: number }[];
}

/** The picture with its holes set to one level, so that no method can see the truth. */
const withHoles = ({ truth, mask }: HoleCase, level: number = 0): Picture => ({
  ...truth,
  data: truth.data.map((own: number, i: number) => (mask.data[Math.floor(i / truth.channels)] ? level : own)),
});

export async function fillByLimpid(cases: readonly HoleCase[], model: 'auto' | 'mrf'): Promise<Fills> {
  const results = [];
  for (const each of cases) {
    const { image, report } = await inpaint(withHoles(each), { mask: each.mask, model, backend: 'cpu' });
    results.push({ image, seconds: report.milliseconds / 1000 });
  }
  return { name: model === 'auto' ? 'Limpid' : "Limpid's `mrf`", results };
}

/** G'MIC's own clock is `$|`. */
const GMIC_STEPS =
  'started=$| inpaint_matchpatch[0] [1] echo_stdout {$|-$started} keep[0] round cut 0,255 output';

async function fillByGmic(cases: readonly HoleCase[], folder: string): Promise<Fills> {
  const results = [];
  const [picture, mask, filled] = ['picture', 'mask', 'filled'].map((name) => join(folder, `${name}.png`));
  for (const each of cases) {
    await writeImage(picture, withHoles(each));
    await writeImage(mask, each.mask);
    const args = ['-v', '-1', picture, mask, ...GMIC_STEPS.split(' '), filled];
    const seconds = Number(execFileSync('gmic', args, { encoding: 'utf8' }));
    results.push({ image: await readImage(filled), seconds });
  }
  return { name: "G'MIC's `inpaint_matchpatch`", results };
}

function fillByOpenCv(cases: readonly HoleCase[]): Fills {
  const calls = cases.map((each) => [withHoles(each), each.mask]);
  const results = callPython('shift_map', calls).map(({ data, seconds }, i) => ({
    image: { ...cases[i].truth, data },
    seconds,
  }));
  return { name: "OpenCV's shift map", results };
}

/** The fills of Limpid's default and of each rival that is installed. */
export async function fillByAll(cases: readonly HoleCase[]): Promise<Fills[]> {
  const fills = [await fillByLimpid(cases, 'auto')];
  if (isInstalled("G'MIC")) fills.push(await withScratchFolder((folder) => fillByGmic(cases, folder)));
  if (isInstalled('OpenCV')) fills.push(fillByOpenCv(cases));
  return fills;
}

/** A montage's row for each case, from a square around the middle of its holes. */
export function montageRows(cases: readonly HoleCase[], fills: readonly Fills[], side: number): Cell[][] {
  return cases.map((each, i) => {
    const { width, height, data } = each.mask;
    const holes = [...data.keys()].filter((at) => data[at]);
    const left = clamp(Math.round(mean(holes.map((at) => at % width)) - side / 2), 0, width - side);
    const top = clamp(Math.round(mean(holes) / width - side / 2), 0, height - side);
    const cells: Cell[] = [
      ['the hole', withHoles(each, 255)],
      ...fills.map(({ name, results }): Cell => [name.replaceAll('`', ''), results[i].image]),
    ];
    return cells.map(([label, picture]) => [label, crop(picture, left, top, side, side)]);
  });
}
