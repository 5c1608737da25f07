// What a caller hears of a task while it analyses a picture, and how soon it can cancel.
import { expect, test, vi } from 'vitest';
import { deblur, denoise, inpaint, restore } from '../../src/index.js';
import { ProgressMeter } from '../../src/pipeline/progress.js';
import { resolvePsf } from '../../src/psf/psf.js';
import { Random } from '../../src/util/random.js';
import { maskOf } from '../../testbed/pictures.js';
import { shoot } from '../../testbed/shots.js';
import { sample } from '../support/pictures.js';

const scene = sample('camera', { left: 150, top: 60, width: 200, height: 200 });
const { shot } = await shoot(scene, { psf: resolvePsf('disk:3'), noise: 1e-4 }, new Random(1));

test.each([
  ['restore', restore, {}, ['damage', 'blur', 'solve']],
  ['denoise', denoise, {}, ['damage', 'solve']],
  ['denoise with sigma', denoise, { sigma: 5 }, ['solve']],
  ['deblur', deblur, { model: 'tv' }, ['blur', 'solve']],
  ['inpaint', inpaint, { mask: maskOf(shot, (x) => x === 9) }, ['solve']],
])('%s names its stages, and its fraction rises to 1', async (_, task, options, stages) => {
  const events = [];
  await task(shot, { ...options, onProgress: (progress) => events.push(progress) });
  const fractions = events.map(({ fraction }) => fraction);
  expect([...new Set(events.map(({ stage }) => stage))]).toEqual(stages);
  expect([fractions, fractions.at(-1)]).toEqual([fractions.toSorted((a, b) => a - b), 1]);
  if (stages.length > 1) expect(fractions[0]).toBe(0);
});

test.each(['damage', 'blur', 'solve'])(
  'an abort in the stage %s ends the call in that stage',
  async (wanted) => {
    const controller = new AbortController();
    const stages = [];
    const onProgress = ({ stage }) => {
      stages.push(stage);
      // From a timer, as a button's click would come, so the analysis has to give the event loop a turn.
      if (stage === wanted) setTimeout(() => controller.abort('enough'));
    };
    await expect(restore(shot, { signal: controller.signal, onProgress })).rejects.toBe('enough');
    expect(stages.at(-1)).toBe(wanted);
  },
);

test('no silence of the meter is a fifth of the time, and it is silent once stopped', () => {
  vi.useFakeTimers();
  const times = [];
  const meter = new ProgressMeter(() => times.push(performance.now()));
  meter.begin('damage', 0.2, 1);
  vi.advanceTimersByTime(20_000);
  meter.stop();
  expect(vi.getTimerCount()).toBe(0);
  vi.useRealTimers();
  expect(times.at(-1) - times[0]).toBeGreaterThan(16_000);
  for (let i = 6; i < times.length; i++)
    expect(times[i] - times[i - 1]).toBeLessThan((times[i] - times[0]) / 5);
});

test('what onProgress throws during the analysis rejects the call', async () => {
  let count = 0;
  const onProgress = () => {
    if (++count === 2) throw new Error('a fault in the page');
  };
  await expect(restore(shot, { onProgress })).rejects.toThrow('a fault in the page');
});
