// The manual's samples, links and file names, against the built package.

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { withNoise } from '../src/image/synthetic.js';
import { readImage, writeImage, writeVolume } from '../src/node/index.js';
import { Random } from '../src/util/random.js';
import { maskOf } from '../testbed/pictures.js';
import { imaged, psfOf } from '../testbed/specimens.js';
import { CLI } from './support/command.js';
import { sample, scratchFolder, toBytes } from './support/pictures.js';

const pages = ['README.md', 'CONTRIBUTING.md', ...readdirSync('docs').map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md'))
  .map((page) => ({ page, text: readFileSync(page, 'utf8') }));
const everyMatch = (pattern) =>
  pages.flatMap(({ page, text }) => [...text.matchAll(pattern)].map(([, ...groups]) => [page, ...groups]));
const blocks = everyMatch(/^```(\w*)\n(.*?)^```$/gms);
const inLanguage = (wanted) =>
  blocks.filter(([, language]) => language === wanted).map(([page, , code]) => [page, code]);

const path = scratchFolder();
const picture = toBytes(withNoise(sample('cat', { left: 130, top: 60, width: 64, height: 128 }), 15, 1));

/** A user's project, with the package installed and every file that the samples name. */
async function project(name) {
  const at = (file) => join(path(name), file);
  const files =
    'photo.jpg night.jpg shaken.jpg street.jpg noisy.jpg noisy.png scan.png print.jpg small.jpg a.tif';
  const folders = ['holiday', 'photos', 'scans', 'train'];
  for (const folder of [...folders, 'node_modules', 'src/models/priors'])
    mkdirSync(at(folder), { recursive: true });
  for (const file of [...files.split(' '), ...folders.map((folder) => `${folder}/b.png`)])
    await writeImage(at(file), picture);
  await writeImage(
    at('scratches.png'),
    maskOf(picture, (x) => x === 20),
  );
  await writeImage(
    at('van.png'),
    maskOf(picture, (_, y) => y > 60),
  );
  const { stack } = await imaged({ width: 24, height: 24, depth: 8 }, 'confocal', 100, new Random(1));
  for (const file of ['stack.tif', 'series.tif']) await writeVolume(at(file), stack);
  await writeVolume(at('bead.tif'), psfOf('confocal'));
  await writeImage(at('sky.fits'), sample('camera', { width: 64, height: 64 }));
  writeFileSync(at('package.json'), '{ "type": "module" }');
  symlinkSync(resolve('.'), at('node_modules/limpid'));
  for (const name of ['sharp', '@types'])
    symlinkSync(resolve('node_modules', name), at(`node_modules/${name}`));
  return path(name);
}

function succeeds(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

test('every sample is in a language that is checked here', () => {
  expect(new Set(blocks.map(([, language]) => language))).toEqual(new Set(['js', 'sh', 'yaml']));
});

test('the Compose file starts a worker with flags that exist', () => {
  const [[, text]] = inLanguage('yaml');
  const [, ...args] = parse(text).services.worker.command.split(' ');
  const help = spawnSync(process.execPath, [CLI, args[0], '--help'], { encoding: 'utf8' }).stdout;
  expect(args[0]).toBe('worker');
  expect(args.filter((arg) => arg.startsWith('--') && !help.includes(arg))).toEqual([]);
});

/** What the fragments take for granted. */
const GIVEN = `
  import type * as limpid from 'limpid';
  import type * as files from 'limpid/node';
  import type * as optim from 'limpid/optim';
  declare global {
    const { decodeImage }: typeof import('limpid/files');
    const { encodeImage, readImage, readPages, readVolume, writeImage, writePages }: typeof files;
    const { after, apply, envelope, filterBank, linear, mrfPrior, squaredDistance, subsample }: typeof optim;
    const { formula, iterate, l1Distance, leastSquares, matrix, minimize, potential, smooth }: typeof optim;
    const { estimateNoise, toImageData }: typeof limpid, image: limpid.Image, firstFrame: limpid.Image;
    const problem: optim.Minimization, rows: number[][], b: number[];
    const { analyseNoise, compress, deblur, decompress, denoise, denoiseFrames, estimatePsf, findScratches, inpaint, restore, sparsify, upscale }: typeof limpid;
    const noisy: limpid.Image, blurred: limpid.Image, scan: limpid.Image, mask: limpid.Image, picture: limpid.Image;
    const canvas: HTMLCanvasElement, context: CanvasRenderingContext2D;
    const device: GPUDevice, frame: GPUTexture, result: GPUTexture, gpuContext: GPUCanvasContext;
  }`;

test('the JavaScript samples pass a strict type check', async () => {
  const folder = await project('types');
  const files = [GIVEN, ...inLanguage('js').map(([, code]) => `${code}export {};`)].map((code, i) => {
    writeFileSync(join(folder, `${i}.ts`), code);
    return `${i}.ts`;
  });
  const flags = '--strict --noEmit --module nodenext --target es2022 --types node'.split(' ');
  succeeds(folder, resolve('node_modules/.bin/tsc'), ...flags, ...files);
});

test('the reference is what the doc comments say, and every function has one', () => {
  const page = readFileSync('docs/reference.md', 'utf8');
  expect(
    spawnSync(process.execPath, ['scripts/reference.js', '--print'], { encoding: 'utf8' }).stdout,
    'run "npm run reference"',
  ).toBe(page);
  expect([...page.matchAll(/^### `([a-z]\w*)`\n\n.*\n+(?=#|$(?!\n))/gm)].map(([, name]) => name)).toEqual([]);
});

test("the recipe's server restores a picture, and names what is wrong with another", async () => {
  const [, code] = inLanguage('js').find(([, code]) => code.includes('createServer'));
  const cwd = await project('server');
  const env = { ...process.env, PORT: '0', NO_COLOR: '1' };
  const server = spawn(process.execPath, ['--input-type=module', '-e', code], { cwd, env });
  onTestFinished(() => server.kill());
  const [, port] = /port: (\d+)/.exec(await once(server.stdout, 'data'));
  const post = (body) => fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body });
  const answer = await post(readFileSync(join(cwd, 'photo.jpg')));
  expect(await readImage(await answer.arrayBuffer())).toMatchObject({ width: 64, height: 128 });
  const refusal = await post('no picture');
  expect([refusal.status, await refusal.text()]).toEqual([422, expect.stringContaining(';')]);
});

const programs = inLanguage('js').filter(
  ([, code]) => code.startsWith('import') && !/canvas|createServer|onmessage/.test(code),
);

test.for(programs.map((program, i) => [i, ...program]))('program %i, of %s, runs', async ([i, , code]) => {
  succeeds(await project(`program-${i}`), process.execPath, '--input-type=module', '-e', code);
});

/** Training is cut short. test/web/app.test.js runs the server, test/cli/queue.test.js the queue, and scripts/check-install.sh the installation. */
const SHELL = `
  set -eo pipefail
  limpid() {
    case "$*" in
      serve*|worker*) node "${CLI}" "$@" --help ;;
      *--queue*) node "${CLI}" "$@" --help ;;
      train*unrolled*) node "${CLI}" "$@" --steps 1 ;;
      train*) node "${CLI}" "$@" --steps 1 --size 3 --patch 16 ;;
      *) node "${CLI}" "$@" ;;
    esac
  }
  npx() { "$@"; }
  npm() { :; }
  redis-server() { :; }
  deno() { shift 3; limpid "$@"; }
`;
const commands = inLanguage('sh').filter(([, code]) => code.includes('limpid ') && !code.includes('IN...'));

test.for(commands.map((block, i) => [i, ...block]))('commands %i, of %s, run', async ([i, , code]) => {
  succeeds(await project(`commands-${i}`), 'bash', '-c', SHELL + code);
});

test('every npm script that is named exists', () => {
  const { scripts } = JSON.parse(readFileSync('package.json', 'utf8'));
  const named = everyMatch(/npm run ([\w:]+)/g);
  expect(named.length).toBeGreaterThan(10);
  expect(named.filter(([, script]) => !(script in scripts))).toEqual([]);
});

test('every link and file name leads somewhere', () => {
  const anchorsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = everyMatch(/\]\(([^)#]*)#?([^)]*)\)/g).filter(([page, target, anchor]) => {
    const file = target ? join(dirname(page), target) : page;
    return !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor));
  });
  const files = everyMatch(/\b((?:src|test|shaders|kernels|examples)\/[\w./-]*\w)/g);
  expect([...broken, ...files.filter(([, file]) => !existsSync(file))]).toEqual([]);
});
