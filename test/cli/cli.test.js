import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { withProgressBar } from '../../src/cli/terminal.js';
import { withNoise } from '../../src/image/synthetic.js';
import { psnr } from '../../src/index.js';
import { writeImage } from '../../src/node/index.js';
import { BACKENDS, hasAdapter } from '../support/backends.js';
import { limpid } from '../support/command.js';
import { decodePng, sample, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const run = (args, options) => limpid(args, { cwd: path(), ...options });
const clean = sample('cat', { left: 120, top: 60, width: 160, height: 120 });

beforeAll(async () => {
  const noisy = toBytes(withNoise(clean, 20, 1));
  await writeImage(path('photo.jpg'), noisy);
  await writeImage(path('photo.png'), noisy);
  writeFileSync(path('empty.png'), '');
  writeFileSync(path('words.png'), 'not a picture');
  for (const type of ['png', 'jpg'])
    writeFileSync(path(`cut.${type}`), readFileSync(path(`photo.${type}`)).subarray(0, 9000));
});

describe('denoise', () => {
  test.each(BACKENDS)('restores a JPEG on %s, and exits by itself', (backend) => {
    const { status, stdout } = run([
      'denoise',
      'photo.jpg',
      '-o',
      `${backend}.png`,
      '--backend',
      backend,
      '--json',
    ]);
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject({
      backend,
      model: 'unrolled',
      stop: 'schedule',
      output: `${backend}.png`,
    });
    expect(psnr(clean, decodePng(path(`${backend}.png`)))).toBeGreaterThan(27.5);
  });

  test('with no flag it prints one line, and replaces a file only by force', () => {
    const args = ['denoise', 'photo.png', '-o', 'plain.png'];
    expect(run(args)).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(/^plain.png: noise \d+.*ms\n$/),
    });
    expect(run(args)).toMatchObject({ status: 1, stderr: expect.stringContaining('--force') });
    expect(run([...args, '--force']).status).toBe(0);
  });

  test('flags reach the library', () => {
    const flags =
      '--solver fista --sigma 9 --lambda 0.5 --strength 2 --epsilon 0.3 --iterations 12 --tolerance 0 --threads 1';
    const { stdout } = run([
      'denoise',
      'photo.png',
      '-o',
      'flags.png',
      '--backend',
      'cpu',
      '--json',
      ...flags.split(' '),
    ]);
    expect(JSON.parse(stdout)).toMatchObject({
      solver: 'fista',
      sigma: 9,
      lambda: 0.25,
      epsilon: 0.3,
      iterations: 12,
      threads: 1,
    });
  });

  test.each([
    ['missing.png', 1, /"missing.png": no such file/],
    ['empty.png', 1, /"empty.png": the file is empty/],
    ['words.png', 1, /"words.png": it is not a JPEG/],
    ['cut.png', 1, /"cut.png": it is damaged/],
    ['cut.jpg', 1, /"cut.jpg": it is damaged/],
    ['bad\x1b[31m\n.png', 1, /"bad\\u001b\[31m\\n.png"/],
    ['photo.png --sigma 2,5', 2, /decimal point, for --sigma but received "2,5"/],
    ['photo.png --sigma abc', 2, /for --sigma/],
    ['photo.png --threads -2', 2, /for --threads but received -2/],
    ['photo.png --modle tv', 2, /unknown option '--modle'.*--model/],
    ['photo.png --model tv --solver ipiasco', 2, /for solver with model tv/],
    ['photo.png -o never.bmp', 2, /for --output/],
    ['photo.png --format jpg', 2, /as --format says/],
    ['photo.png -o photo.png/never.png', 1, /part of the path is not a folder/],
  ])('%j gets one line, exit %i and no file', (args, code, message) => {
    const { status, stdout, stderr } = run(['denoise', '-o', 'never.png', ...args.split(' ')]);
    expect({ status, stdout }).toEqual({ status: code, stdout: '' });
    expect(stderr).toMatch(/^limpid: .*\n$/);
    expect(stderr).toMatch(message);
    expect(existsSync(path('never.png'))).toBe(false);
  });

  test.runIf(process.platform === 'linux')(
    'a named backend that is missing is an error with the remedy',
    () => {
      const env = { ...process.env, VK_ICD_FILENAMES: 'none', VK_DRIVER_FILES: 'none' };
      const { status, stderr } = run(['denoise', 'photo.png', '-o', 'never.png', '--backend', 'webgpu'], {
        env,
      });
      expect(status).toBe(1);
      expect(stderr).toMatch(/webgpu backend is not available.*driver.*use the cpu backend\n$/);
    },
  );
});

test('deblur takes a named PSF or a file, and refuses a bad one', () => {
  writeFileSync(path('psf.csv'), '1;2;1\r\n2;4;2\r\n');
  const deblur = (psf) =>
    run(['deblur', 'photo.png', '-o', 'sharp.png', '--force', '--model', 'tv', '--json', '--psf', psf]);
  expect(JSON.parse(deblur('motion:5,0').stdout).psf).toEqual({ width: 5, height: 1 });
  expect(JSON.parse(deblur('psf.csv').stdout).psf).toEqual({ width: 3, height: 2 });
  expect(deblur('disk:-1')).toMatchObject({ status: 2, stderr: expect.stringContaining('disk:RADIUS') });
  expect(deblur('gauss:2')).toMatchObject({ status: 2, stderr: expect.stringContaining('gaussian:SIGMA') });
  expect(deblur('words.png')).toMatchObject({ status: 1, stderr: expect.stringContaining('line 1 has') });
});

test('info says what auto picks, and why', () => {
  const { adapters, auto, threads } = JSON.parse(run(['info', '--json']).stdout);
  expect(adapters.length > 0).toBe(hasAdapter);
  expect(auto.backend).toBe(adapters.some(({ software }) => !software) ? 'webgpu' : 'cpu');
  expect(run(['info']).stdout).toMatch(
    new RegExp(`threads +${threads}[^]*auto +${auto.backend}, because ${auto.reason}`),
  );
});

test('bench covers every backend, and names the adapter', () => {
  const args = ['bench', '--size', '24,32', '--seconds', '0.02', '--model', 'huber,tv'];
  const { results } = JSON.parse(run([...args, '--json']).stdout);
  expect(results).toHaveLength(4 * BACKENDS.length);
  for (const { backend, adapter, iterationsPerSecond } of results) {
    expect(iterationsPerSecond).toBeGreaterThan(0);
    if (backend === 'webgpu')
      expect(adapter).toEqual({ name: expect.any(String), software: expect.any(Boolean) });
  }
  expect(run(args).stdout).toMatch(/iterations\/s[\s\S]*cpu +tv +primal-dual +32x32/);
});

test.runIf(hasAdapter)("bench times the default tasks, and a GPU's kernels against its peaks", () => {
  const { tasks, calls, peaks } = JSON.parse(
    run('bench --backend webgpu --size 8 --seconds 0.01 --json'.split(' ')).stdout,
  );
  expect([...tasks, ...calls].map(({ task }) => task)).toEqual(['denoise', 'deblur', 'inpaint', 'denoise']);
  expect(Math.min(peaks.bandwidth, peaks.arithmetic)).toBeGreaterThan(0);
  for (const [i, name] of ['shrink', 'fft', 'bank-adjoint'].entries()) {
    const { dispatches, ofBandwidth, ofArithmetic } = tasks[i].kernels.find(({ kernel }) => kernel === name);
    expect(Math.min(dispatches, ofBandwidth, ofArithmetic)).toBeGreaterThan(0);
  }
});

test.each([
  [[]],
  [['denoise']],
  [['deblur']],
  [['inpaint']],
  [['compress']],
  [['decompress']],
  [['train']],
  [['info']],
  [['bench']],
])('%j --help has examples', (command) => {
  expect(run([...command, '--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Examples:\n  limpid '),
  });
});

describe('the progress bar', () => {
  afterEach(() => vi.unstubAllEnvs());

  test('is drawn on a terminal, and wiped at the end', async () => {
    vi.stubEnv('TERM', 'xterm');
    const written = [];
    const terminal = { isTTY: true, columns: 50, write: (text) => written.push(text) };
    const spy = vi.spyOn(process, 'stderr', 'get').mockReturnValue(terminal);
    await withProgressBar(async (show) => show(0.5, 'halfway')).finally(() => spy.mockRestore());
    expect(written).toEqual(['\r\x1b[K█████░░░░░ 50% halfway', '\r\x1b[K']);
  });
});
