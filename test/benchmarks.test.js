// Most benchmarks are too slow to run here, so two short ones stand for the rest.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import sharp from 'sharp';
import { globSync } from 'tinyglobby';
import { beforeAll, expect, test } from 'vitest';
import { withTable } from '../bench/runner/manual.js';
import { bundleForNode } from '../scripts/bundle.js';
import { meanSquaredError } from '../src/util/numbers.js';
import { scratchFolder } from './support/pictures.js';

const path = scratchFolder();
const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
/** Here the bundles find the packages that they leave out. */
const BUNDLES = resolve('node_modules/.cache/benchmarks-test');

let warnings;
beforeAll(async () => {
  const programs = Object.values(scripts).flatMap((script) => /run\.js (\S+)/.exec(script)?.[1] ?? []);
  // With shared chunks the library is written once, and not once for each entry point.
  ({ warnings } = await bundleForNode({
    entryPoints: [...new Set(programs), 'bench/list.ts'],
    splitting: true,
    outbase: '.',
    outdir: BUNDLES,
    outExtension: { '.js': '.mjs' },
  }));
});

const bench = (...args) =>
  spawnSync(process.execPath, [join(BUNDLES, 'bench/main.mjs'), ...args], { encoding: 'utf8' });
const loadBenchmarks = async () => (await import(pathToFileURL(join(BUNDLES, 'bench/list.mjs')))).BENCHMARKS;
const cellsOf = (line) =>
  line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim());

function pagesIn(folder) {
  const names = readdirSync(folder).filter((name) => name.endsWith('.md'));
  return Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
}

/** A copy of the manual in which one table has lost its rows, so that only a run can put them back. */
function manualWithout(name, page, mark) {
  cpSync('docs', path(name), { recursive: true });
  const text = readFileSync(path(name, page), 'utf8');
  writeFileSync(path(name, page), text.replace(new RegExp(`(${mark}\n\n)(\\|.*\n)+`), '$1| stale |\n'));
  expect(pagesIn(path(name))[page]).toContain('| stale |');
  return path(name);
}

test('every benchmark and the trainer build', () => {
  expect([scripts.bench, scripts.papers]).toEqual([
    'node scripts/run.js bench/main.ts',
    'node scripts/run.js bench/main.ts papers',
  ]);
  expect(warnings).toEqual([]);
});

test('tests and benchmarks share their fixtures only through testbed/', () => {
  const crossings = globSync('{bench,test,testbed}/**/*.{js,ts}', {
    ignore: 'test/benchmarks.test.js',
  }).flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/from '(?:\.\.\/)+(bench|test)\//g)].map(
      ([, folder]) => `${file} imports from ${folder}/`,
    ),
  );
  expect(crossings).toEqual([]);
});

test("every marked table has its benchmark, and every benchmark's table has its mark", async () => {
  const declared = Object.entries(await loadBenchmarks()).flatMap(([name, { parts }]) =>
    Object.entries(parts).flatMap(([part, { page }]) => (page ? `${page}: ${name} ${part}, a table` : [])),
  );
  const marked = Object.entries(pagesIn('docs')).flatMap(([page, text]) =>
    [...text.matchAll(/<!-- bench (.*?) -->(\n\n\|)?/g)].map(
      ([, name, table]) => `${page}: ${name}, ${table ? 'a' : 'no'} table`,
    ),
  );
  expect(declared.length).toBeGreaterThan(20);
  expect(marked.sort()).toEqual(declared.sort());
});

test('the list and the help name every benchmark, and the manual names no other', async () => {
  const names = Object.keys(await loadBenchmarks());
  expect(bench('list').stdout.match(/^\w[\w-]*/gm)).toEqual(['benchmark', ...names]);
  expect(bench('--help').stdout.match(/(?<=^ {2})[\w-]+(?= \[options\])/gm)).toEqual(names);
  const mentioned = Object.values(pagesIn('docs'))
    .join()
    .match(/(?<=npm run bench -- )[a-z][a-z-]*/g);
  expect(mentioned.filter((name) => !['list', ...names].includes(name))).toEqual([]);
});

test.each(['\n', '\r\n'])('a table is replaced between lines that end in %j', (ending) => {
  const page = (...table) =>
    ['| a |', '', '<!-- m -->', '', ...table, '', 'Text.', '', '| b |', ''].join(ending);
  const rows = [
    ['', 'PSNR'],
    ["$& a|b $'", 3],
  ];
  expect(withTable(page('| old |', '| --- |', '| 1 |'), '<!-- m -->', rows)).toBe(
    page('|            | PSNR |', '| ---------- | ---- |', "| $& a\\|b $' | 3    |"),
  );
  for (const text of [page('No table.'), page('| old |').repeat(2), 'No mark.'])
    expect(() => withTable(text, '<!-- m -->', rows)).toThrow('must have the line <!-- m --> once');
});

test('--write puts the printed table into its page, and changes nothing else', () => {
  const docs = manualWithout('written', 'performance.md', '<!-- bench counts call -->');
  const before = pagesIn(docs);
  const args = ['counts', '--part', 'call', '--scale', '0.02', '--docs', docs, '--out', path('unused')];
  expect(bench(...args).status).toBe(0);
  expect(pagesIn(docs)).toEqual(before);

  const { status, stdout } = bench(...args, '--write', '--force');
  const after = pagesIn(docs);
  const [table] = /(?<=<!-- bench counts call -->\n\n)(\|.*\n)+/.exec(after['performance.md']);
  expect({ ...after, 'performance.md': after['performance.md'].replace(table, '| stale |\n') }).toEqual(
    before,
  );
  const written = table
    .replaceAll('`', '')
    .trim()
    .split('\n')
    .filter((_, i) => i !== 1);
  const printed = stdout.trim().split('\n');
  expect(written.map((line) => cellsOf(line).filter(Boolean))).toEqual(
    printed.map((line) => line.split(/ {2,}/)),
  );
  expect([status, written.length, existsSync(path('unused'))]).toEqual([0, 4, false]);
});

test('the sets that are our own are made whole, and are never overwritten', async () => {
  const scenes = path('data/eval/cbsd68');
  mkdirSync(scenes, { recursive: true });
  for (let i = 0; i < 6; i++)
    await sharp('images/cat.png')
      .extract({ left: 20 * i, top: 40, width: 96, height: 80 })
      .toFile(join(scenes, `${i}.png`));
  expect(bench('sets', '--data', path('data'))).toMatchObject({ status: 0, stderr: '' });
  const filesIn = (set) => readdirSync(path(`data/eval/${set}`));
  expect(filesIn('camera-blur')).toHaveLength(48);
  expect(filesIn('holes')).toEqual(['0.png', '4.png']);
  expect(filesIn('forwarded').join(' ')).toBe(
    'again_0.jpg cropped_1.jpg cropped_1_truth.png enlarged_3.png grainy_5.jpg shrunk_2.jpg shrunk_2_truth.png webp_4.webp',
  );
  const pixelsOf = (name) =>
    sharp(path(`data/eval/${name}`))
      .raw()
      .toBuffer();
  for (const [shot, truth] of [
    ['forwarded/cropped_1.jpg', 'forwarded/cropped_1_truth.png'],
    ['forwarded/shrunk_2.jpg', 'forwarded/shrunk_2_truth.png'],
    ['forwarded/enlarged_3.png', 'cbsd68/3.png'],
    ['camera-blur/soft2.jpg', 'camera-blur/soft2_truth.png'],
  ]) {
    const error = meanSquaredError(await pixelsOf(shot), await pixelsOf(truth));
    expect([shot, error > 5 && error < 200]).toEqual([shot, true]);
  }
  expect(bench('sets', '--data', path('data'), '--part', 'holes').stdout).toContain('is there already');
});

test.each([
  [['debur'], /unknown command 'debur'\s+\(Did you mean deblur/],
  [['deblur', '--part', 'qualty'], /no "qualty"; choose from quality, weights/],
  [['--size', 'big'], /--size.*a whole number/],
  [['deblur'], /Give the data folder as --data/],
  [['deblur', '--data', 'images'], /images has no eval\/set12/],
  [['against'], /as --other/],
  [['counts', '--scale', '0.1', '--write'], /has --scale.*add --force/],
  [['papers', '--part', 'huber', '--write'], /lacks --data.*add --force/],
  [['counts', '--write'], /must have the line <!-- bench counts iteration -->/],
  [['pages', '--write'], /no .*files\.md; give the manual's folder/],
])('%j is refused before any work', (args, message) => {
  mkdirSync(path('bare'), { recursive: true });
  writeFileSync(path('bare/performance.md'), 'No mark.');
  const { status, stdout, stderr } = bench(...args, '--docs', path('bare'));
  expect({ status, stdout, stderr }).toEqual({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
  expect(stderr).not.toMatch(/^ +at /m);
});

test("npm run papers reproduces the iPiasco paper's first table", async () => {
  mkdirSync(path('data/eval/classic'), { recursive: true });
  await sharp('images/camera.png')
    .resize(128)
    .toColourspace('b-w')
    .toFile(path('data/eval/classic/cameraman.png'));
  const docs = manualWithout('papers', 'papers.md', '<!-- bench papers huber -->');
  const args = [
    'run',
    'papers',
    '--',
    '--part',
    'huber',
    '--data',
    path('data'),
    '--docs',
    docs,
    '--out',
    path('out'),
  ];
  expect(spawnSync('npm', args).status).toBe(0);
  const [table] = /(?<=huber -->\n\n)(\|.*\n)+/.exec(readFileSync(path('out/papers.md'), 'utf8'));
  // These are the paper's iterations to 1e-2, 1e-4 and so on. They hardly depend on the picture.
  const published = {
    iPiasco: [25, 48, 71, 92, 114, 135, 157],
    'primal-dual': [36, 78, 120, 162],
    Nesterov: [36, 79, 121, 162],
    FISTA: [52],
    ProxFB: [106],
  };
  for (const [method, counts] of Object.entries(published)) {
    const row = table.split('\n').find((line) => cellsOf(line)[0] === method);
    const ours = row.match(/\d+(?= \()/g).map(Number);
    expect(ours, method).toHaveLength(counts.length);
    for (const [i, count] of counts.entries()) expect(Math.abs(ours[i] / count - 1), row).toBeLessThan(0.06);
  }
  expect(readdirSync(path('out/images'))).toEqual(['ipiasco-huber.svg']);
});
