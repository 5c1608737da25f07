// What becomes of a job whose worker dies, or is busy for longer than its lock lasts.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { hasRedis } from '../../scripts/redis.js';
import { expectAsLocal, fleets, start, TV, until } from '../support/fleet.js';
import { scratchFolder } from '../support/pictures.js';

const path = scratchFolder();
const fleet = fleets(path);
const SHORT_LOCK = ['--stall-seconds', '2'];
const DIE = "process.kill(process.pid, 'SIGKILL')";

let preloads = 0;
/** Node's flags for a worker that runs some code just before and after it gives a result its name. */
function aroundNaming({ before = '', after = '' }) {
  const file = path(`preload${preloads++}.cjs`);
  writeFileSync(
    file,
    `const fs = require('node:fs/promises');
    for (const name of ['link', 'rename']) {
      const real = fs[name];
      fs[name] = async (...args) => { ${before}; await real(...args); ${after}; };
    }
    require('node:module').syncBuiltinESMExports();`,
  );
  return ['-r', file];
}

const dieBefore = (it) => it.worker(SHORT_LOCK, aroundNaming({ before: DIE })).ended;
const dieAfter = (it) => it.worker(SHORT_LOCK, aroundNaming({ after: DIE })).ended;
const identityOf = (file) => `${statSync(file).ino} ${statSync(file).mtimeMs}`;

describe.runIf(hasRedis).concurrent('a retry', () => {
  test("leaves someone else's file alone, unless it is forced", async () => {
    const it = await fleet('foreign', 1);
    const command = it.submit(...TV);
    await dieBefore(it);
    writeFileSync(it.at('out/0.png'), 'not yours');
    it.worker(SHORT_LOCK);
    expect([await command.ended, command.stderr]).toEqual([1, expect.stringContaining('add --force')]);
    expect(await it.submit(...TV).ended).toBe(1);
    expect(readFileSync(it.at('out/0.png'), 'utf8')).toBe('not yours');
    expect(await it.submit(...TV, '--force').ended).toBe(0);
    await expectAsLocal(it, TV);
  });

  test('takes a result with one changed byte for a foreign file, which --skip-existing skips even with --force', async () => {
    const it = await fleet('edited', 1);
    const command = it.submit(...TV, '--format', 'tif', '--skip-existing', '--force');
    await dieAfter(it);
    const edited = readFileSync(it.at('out/0.tif'));
    edited[edited.length >> 1] ^= 1;
    writeFileSync(it.at('out/0.tif'), edited);
    it.worker(SHORT_LOCK);
    expect([await command.ended, command.stderr]).toEqual([0, expect.stringContaining('0 done, 1 skipped')]);
    expect(readFileSync(it.at('out/0.tif'))).toEqual(edited);
  });

  test.each(['png', 'tif', 'fits'])('accepts the %s that its dead worker wrote', async (format) => {
    const it = await fleet(format, 1);
    const args = ['deblur', 'in', '-o', 'out', '--psf', 'gaussian:1', '--model', 'tv', '--format', format];
    const command = it.submit(...args, '--json');
    await dieAfter(it);
    const written = identityOf(it.at(`out/0.${format}`));
    it.worker(SHORT_LOCK);
    expect([await command.ended, identityOf(it.at(`out/0.${format}`))]).toEqual([0, written]);
    const { model, psf } = JSON.parse(command.stdout);
    expect([model, psf.width > 1, psf.data]).toEqual(['tv', true, undefined]);
    await expectAsLocal(it, args);
  });

  test('does not denoise a file twice in its own place', async () => {
    const it = await fleet('in-place', 1);
    await start(TV, { cwd: it.root }).ended;
    const command = it.submit('denoise', 'in/0.png', '-fo', 'in/0.png', '--model', 'tv');
    await dieAfter(it);
    it.worker(SHORT_LOCK);
    expect(await command.ended).toBe(0);
    expect(readFileSync(it.at('in/0.png'))).toEqual(readFileSync(it.at('out/0.png')));
  });

  test('accepts the result of a worker that lost its lock and still finished first', async () => {
    const it = await fleet('rival', 1);
    const command = it.submit(...TV);
    const freezing = { before: "console.log('frozen'); process.kill(process.pid, 'SIGSTOP')" };
    const workers = [];
    for (let i = 0; i < 2; i++) {
      workers.push(it.worker(i === 0 ? SHORT_LOCK : [], aroundNaming(freezing)));
      await until(() => workers[i].stdout.includes('frozen'));
    }
    for (const worker of workers)
      await until(() => worker.child.kill('SIGCONT') && worker.stdout.includes('.png'));
    expect(await command.ended).toBe(0);
    await expectAsLocal(it, TV);
  });
});

describe.runIf(hasRedis).concurrent('a file that stalled three times', () => {
  test.each([
    ['is tried again by the next run', dieBefore],
    ['is done for the next run if its last worker wrote it', dieAfter],
  ])('%s', async (name, dieLast) => {
    const it = await fleet(name, 1);
    const first = it.submit(...TV);
    for (const die of [dieBefore, dieBefore, dieLast]) await die(it);
    it.worker(SHORT_LOCK);
    expect([await first.ended, first.stderr]).toEqual([1, expect.stringContaining('its worker died')]);
    expect(await it.submit(...TV).ended).toBe(0);
    await expectAsLocal(it, TV);
  });
});

test
  .runIf(hasRedis)
  .concurrent('a worker whose thread is blocked for three locks keeps its job', async () => {
    const it = await fleet('blocked', 1);
    const block =
      "console.log('blocked'); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6000)";
    const busy = it.worker(SHORT_LOCK, aroundNaming({ before: block }));
    const command = it.submit(...TV);
    await until(() => busy.stdout.includes('blocked'));
    const idle = it.worker(SHORT_LOCK);
    expect(await command.ended).toBe(0);
    const [job] = await it.queue().getCompleted();
    expect([job.attemptsStarted, idle.stdout, busy.stderr]).toEqual([
      1,
      '',
      expect.not.stringContaining('lock '),
    ]);
    await expectAsLocal(it, TV);
  });
