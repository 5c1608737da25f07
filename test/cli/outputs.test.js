import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  chownSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { runJobs } from '../../src/cli/batch.js';
import { encodeImage, writeImage, writePages } from '../../src/node/index.js';
import { CLI, limpid } from '../support/command.js';
import { noisyCard, scratchFolder, toBytes } from '../support/pictures.js';

const path = scratchFolder();
const picture = toBytes(noisyCard(48, 40, 3));
const png = Buffer.from((await encodeImage(picture, 'png')).bytes);
const COPY = 'denoise --sigma 0 in.png';
const run = (args) => limpid(args.split(' '), { cwd: path() });
const inShell = (before, args) =>
  spawnSync('sh', ['-c', `${before} exec "$0" "$1" ${args}`, process.execPath, CLI], {
    cwd: path(),
    encoding: 'utf8',
  });
writeFileSync(path('in.png'), png);

test.each([0o666, 0o640, 0o444])('a file that is replaced keeps its owner and the mode %i', (mode) => {
  const name = `mode-${mode}.png`;
  writeFileSync(path(name), 'old');
  chmodSync(path(name), mode);
  if (process.getuid() === 0) chownSync(path(name), 1234, 5678);
  const { uid, gid } = statSync(path(name));
  expect(inShell('umask 077;', `${COPY} -o ${name} --force`).status).toBe(0);
  expect(statSync(path(name))).toMatchObject({ mode: 0o100000 | mode, uid, gid, size: png.length });
});

test('a chain of links is written through, and only by a whole file', async () => {
  mkdirSync(path('store/deep'), { recursive: true });
  symlinkSync('store/deep', path('short'));
  // The system takes this for store/end.png, and not for end.png.
  symlinkSync('short/../end.png', path('middle.png'));
  symlinkSync(path('middle.png'), path('first.png'));
  expect(run(`${COPY} -o first.png`).stderr).toContain('add --force');
  expect(run(`${COPY} -o first.png --force`).status).toBe(0);
  expect(readFileSync(path('store/end.png'))).toEqual(png);

  writeFileSync(path('store/end.png'), 'old');
  await expect(writePages(path('first.png'), [picture, picture])).rejects.toThrow('holds one picture');
  expect(readFileSync(path('store/end.png'), 'utf8')).toBe('old');
  await writeImage(path('first.png'), picture);
  expect(readFileSync(path('store/end.png'))).toEqual(png);
  expect(readlinkSync(path('first.png'))).toBe(path('middle.png'));
  expect(readdirSync(path('store'))).toEqual(['deep', 'end.png']);
});

test('a link that cannot be followed is refused with the cause', async () => {
  symlinkSync('circle.png', path('circle.png'));
  await expect(writeImage(path('circle.png'), picture)).rejects.toThrow('in a circle');
  symlinkSync('absent/a.png', path('astray.png'));
  expect(run(`${COPY} -o astray.png --force`).stderr).toMatch(/a link into ".*absent", which is missing/);
});

test('a batch is refused if a link would lead one result onto another input', () => {
  for (const folder of ['from', 'to']) mkdirSync(path(folder));
  for (const name of ['a.png', 'b.pbm']) writeFileSync(path('from', name), png);
  symlinkSync('../from/b.pbm', path('to/a.png'));
  expect(run('denoise from -o to --force')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('would replace the input'),
  });
});

test('a link to a pipe is written into, and the pipe stays', async () => {
  execFileSync('mkfifo', [path('pipe')]);
  symlinkSync('pipe', path('piped.png'));
  const [received] = await Promise.all([readFile(path('pipe')), writeImage(path('piped.png'), picture)]);
  expect(received).toEqual(png);
  expect(lstatSync(path('pipe')).isFIFO()).toBe(true);
});

test.each([`${COPY} -o -`, `${COPY} -o full.png --json`, 'info --help', '--version'])(
  'a full disk on standard output gets one line: %s',
  (args) => {
    expect(inShell('', `${args} > /dev/full`)).toMatchObject({
      status: 1,
      stderr: 'limpid: Cannot write to standard output: the disk is full; free some space\n',
    });
  },
);

test('a picture that standard output takes only a part of is a failure', () => {
  const { status, stderr } = inShell('ulimit -f 1;', `${COPY} -o - > part.png`);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^limpid: Cannot write to standard output: the file is larger[^\n]*\n$/);
});

test.each([false, true])(
  'outputs that another batch writes meanwhile are skipped, with force %s',
  async (force) => {
    const said = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
    onTestFinished(() => said.mockRestore());
    const jobs = ['decode', 'solve', 'write', 'never'].map((step) => ({
      input: path(`${step}.in`),
      output: path(`${step}-${force}.out`),
    }));
    for (const { input } of jobs) writeFileSync(input, 'input');
    const solved = [];
    const rival = (step, input) =>
      input === path(`${step}.in`) && writeFileSync(path(`${step}-${force}.out`), 'theirs');
    const pipeline = {
      decode: async (_, input) => rival('decode', input),
      async solve(_, { input }) {
        solved.push(input);
        rival('solve', input);
        return {
          async write(sink) {
            rival('write', input);
            await sink.append(Buffer.from('ours'));
            return { report: {}, summary: 'done', warnings: [] };
          },
        };
      },
    };
    expect(await runJobs(jobs, true, pipeline, { skipExisting: true, force })).toBe(true);
    expect(said).toHaveBeenLastCalledWith('limpid: 1 done, 3 skipped, 0 failed\n');
    expect(jobs.map(({ output }) => readFileSync(output, 'utf8'))).toEqual([
      'theirs',
      'theirs',
      'theirs',
      'ours',
    ]);
    expect(solved).not.toContain(jobs[0].input);
  },
);

test.each(['jpg', 'webp', 'avif'])(
  'an unchanged .%s is copied, unless the flags ask for more',
  async (kind) => {
    const input = path(`same.${kind}`);
    await writeImage(input, picture, { quality: 70 });
    const isCopy = (name, ...flags) => {
      expect(limpid(['denoise', input, '-o', path(name), ...flags]).status).toBe(0);
      return readFileSync(path(name)).equals(readFileSync(input));
    };
    expect(isCopy(`copy.${kind}`, '--sigma', '0')).toBe(true);
    expect(isCopy(`coarse.${kind}`, '--sigma', '0', '--quality', '40')).toBe(false);
    expect(isCopy(`smooth.${kind}`, '--sigma', '9')).toBe(false);
    expect(isCopy(`from-${kind}.${kind === 'jpg' ? 'webp' : 'jpg'}`, '--sigma', '0')).toBe(false);
  },
);
