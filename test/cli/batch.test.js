import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { PNG } from 'pngjs';
import { beforeAll, expect, test } from 'vitest';
import { psnr } from '../../src/index.js';
import { readImage, writeImage } from '../../src/node/index.js';
import { maskOf } from '../../testbed/pictures.js';
import { CLI, limpid } from '../support/command.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const run = (args, options) => limpid(args.split('|'), { cwd: path(), ...options });
const listing = (folder) => readdirSync(path(folder), { recursive: true }).sort();
const picture = toBytes(noisyCard(40, 30, 3));

beforeAll(async () => {
  mkdirSync(path('in/deeper'), { recursive: true });
  for (const name of ['a.png', 'café 2.JPG', 'deeper/a.tif']) await writeImage(path('in', name), picture);
  copyFileSync(path('in/a.png'), path('in/-wrong.jpg'));
  writeFileSync(path('in/broken.png'), 'no picture');
  writeFileSync(path('in/notes.txt'), 'not an input');
});

test('a folder goes to a folder, one bad file stops no other, and the run can be resumed', () => {
  const { status, stdout, stderr } = run('denoise|in|-o|out|--json');
  expect(status).toBe(1);
  expect(listing('out')).toEqual(['-wrong.jpg', 'a.png', 'café 2.JPG', 'deeper', 'deeper/a.tif']);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines.map(({ stop, code }) => stop ?? code)).toEqual([
    'schedule',
    'schedule',
    'file',
    'schedule',
    'schedule',
  ]);
  expect(stderr).toMatch(/4 done, 0 skipped, 1 failed: "in\/broken.png"\n$/);
  expect(run('denoise|in|-o|out').stderr).toContain('0 done, 0 skipped, 5 failed');
  expect(run('denoise|in|-o|out|--skip-existing').stderr).toContain('0 done, 4 skipped, 1 failed');
});

test('a list of files may come from Windows, or from standard input', () => {
  writeFileSync(path('list.txt'), Buffer.from('\ufeff"in/café 2.JPG"\r\n\r\nin/a.png\r\n', 'utf16le'));
  expect(run('denoise|--files-from|list.txt|-o|listed|--format|webp|--quality|60').status).toBe(0);
  expect(listing('listed')).toEqual(['a.webp', 'café 2.webp']);
  expect(run('denoise|--files-from|-|-o|piped', { input: 'in/a.png\n' }).status).toBe(0);
  expect(listing('piped')).toEqual(['a.png']);
});

test('inputs that would share an output, or replace another input, are refused before any work', () => {
  expect(run('denoise|in/a.png|in/deeper/a.tif|-o|clash|--format|png')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('would both be written'),
  });
  expect(existsSync(path('clash'))).toBe(false);
  expect(run('denoise|in/a.png|in/deeper/a.tif|-o|one.png').stderr).toContain('need a folder');
});

test('an input is replaced only by force', () => {
  copyFileSync(path('in/a.png'), path('-only.png'));
  expect(run('denoise|-o|./-only.png|--|-only.png').status).toBe(1);
  expect(readFileSync(path('-only.png'))).toEqual(readFileSync(path('in/a.png')));
  expect(run('denoise|-o|./-only.png|--force|--|-only.png').status).toBe(0);
});

test('a picture can be piped in and out', () => {
  const { stdout, stderr } = run('denoise|-|-o|-|--json', {
    input: readFileSync(path('in/a.png')),
    encoding: 'buffer',
  });
  expect(PNG.sync.read(stdout)).toMatchObject({ width: 40, height: 30 });
  expect(JSON.parse(stderr).model).toBe('unrolled');
});

test('inpaint, compress and decompress work from file to file', async () => {
  await writeImage(
    path('mask.png'),
    maskOf(picture, (x) => x === 7),
  );
  expect(JSON.parse(run('inpaint|in/a.png|--mask|mask.png|-o|mended.png|--json').stdout)).toMatchObject({
    model: 'mrf',
    filled: 30,
  });
  const { mse } = JSON.parse(run('compress|in/a.png|-o|a.lpd|--density|0.2|--iterations|100|--json').stdout);
  expect(run('compress|in/a.png|-o|in/a.png|--force').status).toBe(2);
  expect(run('denoise|a.lpd|-o|never.png').stderr).toContain('limpid decompress');
  expect(run('decompress|a.lpd|-o|back.png').status).toBe(0);
  expect(psnr(picture, await readImage(path('back.png')))).toBeCloseTo(10 * Math.log10(255 ** 2 / mse), 1);
  expect(run('decompress|in/a.png|-o|never.png')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^limpid: "in\/a.png": This is not .lpd data.*\n$/),
  });
});

test('Ctrl-C ends a run at once, and leaves only whole files', async () => {
  await writeImage(path('large.png'), toBytes(noisyCard(1500, 1500)));
  const child = spawn(
    process.execPath,
    [CLI, ...'denoise in/a.png large.png -o stopped --iterations 20000 --tolerance 0'.split(' ')],
    { cwd: path() },
  );
  child.stdout.once('data', () => child.kill('SIGINT'));
  expect((await once(child, 'exit'))[0]).toBe(130);
  expect(listing('stopped')).toEqual(['a.png']);
});

test.runIf(process.platform === 'linux')(
  'a write that runs out of room leaves the old file, and nothing else',
  () => {
    mkdirSync(path('full'));
    writeFileSync(path('full/a.ppm'), 'old');
    const command = [
      '-c',
      'ulimit -f 1; exec "$@"',
      'sh',
      process.execPath,
      CLI,
      ...'denoise in/a.png -o full/a.ppm --force'.split(' '),
    ];
    expect(spawnSync('sh', command, { cwd: path(), encoding: 'utf8' })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Cannot write "full/a.ppm"'),
    });
    expect([listing('full'), readFileSync(path('full/a.ppm'), 'utf8')]).toEqual([['a.ppm'], 'old']);
  },
);
