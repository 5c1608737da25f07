// Wide holes, beside G'MIC and OpenCV: npm run bench:holes -- --data DIR. With --sheets DIR it saves them to look at.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { holesOf } from '../src/image/mask.js';
import { inpaint, type Picture } from '../src/index.js';
import { readImage, writeImage } from '../src/node/index.js';
import { clamp, mean, median, range, total } from '../src/util/numbers.js';
import { table } from '../src/util/table.js';
import { crop, grainyPhotograph, maskOf, readSet } from './data.js';
import { detailIn, layoutIn } from './hole-scores.js';
import { callPython, hasPython } from './rivals/python.js';
import { type Cell, writeSheet } from './sheet.js';

const { values: flags } = parseArgs({
  options: {
    data: { type: 'string' },
    sheets: { type: 'string' },
    part: { type: 'string', default: 'quality,size' },
  },
});

interface Case {
  readonly truth: Picture;
  readonly mask: Picture<Uint8Array>;
}
type Method = (cases: readonly Case[]) => Promise<{ image: Picture; seconds: number }[]>;

const painted = ({ truth, mask }: Case, level: number): Picture => ({
  ...truth,
  data: truth.data.map((own: number, i: number) => (mask.data[Math.floor(i / truth.channels)] ? level : own)),
});

const limpid =
  (model: 'auto' | 'mrf'): Method =>
  async (cases) => {
    const results = [];
    for (const each of cases) {
      const { image, report } = await inpaint(painted(each, 0), { mask: each.mask, model, backend: 'cpu' });
      results.push({ image, seconds: report.milliseconds / 1000 });
    }
    return results;
  };

const gmic: Method = async (cases) => {
  const [folder, results] = [mkdtempSync(join(tmpdir(), 'limpid-bench-')), []];
  const [picture, mask, filled] = ['picture', 'mask', 'filled'].map((name) => join(folder, `${name}.png`));
  for (const each of cases) {
    await writeImage(picture, painted(each, 0));
    await writeImage(mask, each.mask);
    const steps =
      'started=$| inpaint_matchpatch[0] [1] echo_stdout {$|-$started} keep[0] round cut 0,255 output'.split(
        ' ',
      );
    const seconds = Number(
      execFileSync('gmic', ['-v', '-1', picture, mask, ...steps, filled], { encoding: 'utf8' }),
    );
    results.push({ image: await readImage(filled), seconds });
  }
  rmSync(folder, { recursive: true });
  return results;
};

const openCv: Method = async (cases) =>
  callPython(
    'shift_map',
    cases.map((each) => [painted(each, 0), each.mask]),
  ).map(({ data, seconds }, i) => ({
    image: { ...cases[i].truth, data },
    seconds,
  }));

const METHODS: Record<string, Method> = {
  Limpid: limpid('auto'),
  ...(spawnSync('gmic', ['-v', '-1']).status === 0 && { "G'MIC, inpaint_matchpatch": gmic }),
  ...(hasPython && { 'OpenCV, shift map': openCv }),
};

async function fillsOf(cases: readonly Case[], methods: Record<string, Method> = METHODS) {
  const fills = [];
  for (const [name, method] of Object.entries(methods)) fills.push({ name, results: await method(cases) });
  return fills;
}

/** A row for each case, from a square around the middle of its holes. */
function rowsOf(cases: readonly Case[], fills: Awaited<ReturnType<typeof fillsOf>>, side: number): Cell[][] {
  return cases.map((each, i) => {
    const { width, height, data } = each.mask;
    const holes = [...data.keys()].filter((at) => data[at]);
    const [left, top] = [
      clamp(Math.round(mean(holes.map((at) => at % width)) - side / 2), 0, width - side),
      clamp(Math.round(mean(holes) / width - side / 2), 0, height - side),
    ];
    const cells: Cell[] = [
      ['the hole', painted(each, 255)],
      ...fills.map(({ name, results }): Cell => [name, results[i].image]),
    ];
    return cells.map(([label, picture]) => [label, crop(picture, left, top, side, side)]);
  });
}

const PARTS: Record<string, () => Promise<string[][]>> = {
  async quality() {
    const masks = await readSet(flags.data, 'eval/holes');
    const names = readdirSync(join(flags.data as string, 'eval/holes')).join('|');
    const cases = (await readSet(flags.data, 'eval/cbsd68', new RegExp(`^(${names})$`))).map((truth, i) => ({
      truth,
      mask: { ...masks[i], channels: 1, data: holesOf(masks[i], truth) },
    }));
    const fills = await fillsOf(cases, { ...METHODS, 'Limpid, mrf': limpid('mrf') });
    const rows = rowsOf(cases, fills.slice(0, -1), 320);
    for (const n of range(flags.sheets ? rows.length / 4 : 0))
      await writeSheet(join(flags.sheets as string, `holes-${n}.jpg`), rows.slice(4 * n, 4 * n + 4));
    return [
      ['wide holes', 'detail', 'layout', 'ms a picture'],
      ...fills.map(({ name, results }) => [
        name,
        median(
          cases.map(
            ({ truth, mask }, i) => detailIn(results[i].image, mask.data) / detailIn(truth, mask.data),
          ),
        ).toFixed(2),
        mean(cases.map(({ truth, mask }, i) => layoutIn(truth, results[i].image, mask.data))).toFixed(2),
        ((1000 * total(results.map(({ seconds }) => seconds))) / cases.length).toFixed(0),
      ]),
    ];
  },

  async size() {
    const large = await grainyPhotograph(6000, 4000);
    const rows = [['a hole of 300 pixels', 'ms']];
    for (const picture of [crop(large, 2134, 1423, 1732, 1154), large]) {
      const mask = maskOf(picture, (x, y) => Math.hypot(x - picture.width / 2, y - picture.height / 2) < 150);
      const times = [];
      for (const _ of range(5))
        times.push((await inpaint(picture, { mask, backend: 'cpu' })).report.milliseconds);
      rows.push([`in ${picture.width}x${picture.height}`, median(times).toFixed(0)]);
    }
    return rows;
  },

  /** The picture in docs/inpaint.md. */
  async manual() {
    const holed = async (name: string, isHole: (x: number, y: number) => boolean): Promise<Case> => {
      const { width, height, channels, data } = await readImage(`images/${name}.png`);
      const colour = Uint8Array.from(
        { length: 3 * width * height },
        (_, i) => data[channels > 1 ? i : Math.floor(i / 3)],
      );
      return { truth: { width, height, channels: 3, data: colour }, mask: maskOf({ width, height }, isHole) };
    };
    const cases = [
      await holed('camera', (x, y) => y > 335 && Math.abs(x - 322 - 0.5 * (y - 335)) < 17),
      await holed('cat', (x, y) => Math.hypot(x - 245, y - 55) < 38),
    ];
    await writeSheet('docs/images/holes.jpg', rowsOf(cases, await fillsOf(cases), 240));
    return [['written'], ['docs/images/holes.jpg']];
  },
};
for (const part of flags.part.split(',')) console.log(`${table(await PARTS[part]())}\n`);
