// The PyTorch trainer of the shipped networks. PYTHON names a Python that has PyTorch, and without one these fail.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { randomParameters } from '../../scripts/train/initial.js';
import { PYTHON, parameterBytes } from '../../scripts/train/pytorch.js';
import { BlockBuilder } from '../../scripts/train/roles/blocks.js';
import { withNoise } from '../../src/image/synthetic.js';
import { denoise, psnr } from '../../src/index.js';
import { fromFloats, toFloats } from '../../src/models/network/quantise.js';
import { distance, inner, largestDifference, randomPlanar } from '../support/backends.js';
import { sample, scratchFolder } from '../support/pictures.js';
import { randomArguments, readNetwork, referenceOutputs, shippedPath } from '../support/trainer.js';

const path = scratchFolder();

/** Every kind of layer, with odd channel counts, a tensor at 1/32 and an output at twice the size. */
function everyKind() {
  const graph = new BlockBuilder(
    [
      { name: 'picture', channels: 3, scale: 1 },
      { name: 'map', channels: 2, scale: 1 / 4 },
    ],
    3,
  );
  const [picture, map] = [2, 1].map((factor, from) =>
    graph.add({ kind: 'unshuffle', from, factor, bounds: [9, 9] }),
  );
  const scales = [graph.convolve(picture, 5, { kernelSize: 3, biased: true, activation: 'relu' })];
  scales.push(graph.gatedBlocks(graph.down(scales[0], 7, map), 1));
  for (const channels of [9, 6, 11])
    scales.push(graph.convolve(scales.at(-1), channels, { kernelSize: 2, stride: 2, biased: true }));
  graph.output('summary', graph.add({ kind: 'shuffle', from: scales.at(-1), factor: 1 }));
  const joined = scales.reduceRight((coarse, fine) => graph.up(coarse, fine));
  const from = graph.convolve(joined, 12, { kernelSize: 1, upscale: 2, biased: true });
  graph.output('larger', graph.add({ kind: 'shuffle', from, factor: 2 }));
  graph.endStage();
  const floats = randomParameters(graph).map(({ weights, biases }, i) => ({
    weights,
    biases: randomPlanar(biases.length, 1, 1, i, 0.2).data,
  }));
  return fromFloats(graph, floats);
}

describe('the parts in Python', () => {
  const cases = [
    ['every kind of layer', everyKind(), 128, 64],
    ['the restorer', readNetwork(shippedPath('restorer')), 32, 16],
    ['the reader', readNetwork(shippedPath('reader')), 48, 32],
  ].map(([name, network, width, height]) => ({ name, network, ...randomArguments(network, width, height) }));
  let answer;

  beforeAll(() => {
    const request = cases.map(({ network, inputs, conditions }) => ({
      graph: { ...network, parameters: undefined },
      parameters: [...new Float32Array(new Uint8Array(parameterBytes(toFloats(network))).buffer)],
      inputs: inputs.map((input) => ({ ...input, data: [...input.data] })),
      conditions,
    }));
    const { stdout, stderr, status, error } = spawnSync(PYTHON, ['-B', 'test/training/probe.py'], {
      input: JSON.stringify(request),
      env: { ...process.env, PYTHONPATH: 'scripts/train' },
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    });
    expect(status, `Set PYTHON to a Python that has PyTorch. ${stderr ?? error}`).toBe(0);
    answer = JSON.parse(stdout);
  });

  test.each(cases)("PyTorch gives the reference backend's outputs for $name", async (each) => {
    const found = answer.outputs[cases.indexOf(each)];
    for (const [name, truth] of Object.entries(await referenceOutputs(each.network, each))) {
      expect(found[name]).toHaveLength(truth.length);
      expect(distance(found[name], truth) / Math.sqrt(inner(truth, truth)), name).toBeLessThan(1e-4);
    }
  });

  test('an example has eight orientations, or four where it may not be transposed, and its grid stays', () => {
    const mirrored = ['0123', '1032', '2301', '3210'];
    const found = answer.orientations.map((list) =>
      [...new Set(list.map((samples) => samples.join('')))].sort(),
    );
    expect(found).toEqual(
      [mirrored, [...mirrored, '0213', '1302', '2031', '3120'].sort()].map((list) =>
        list.map((first) => `${first}4567`),
      ),
    );
  });

  test("the padding's gradient matches finite differences", () => {
    expect(answer.paddingGradients).toEqual([true, true, true]);
  });

  test("Muon's steps have singular values near 1", () => {
    for (const value of answer.singularValues.flat()) expect(Math.abs(value - 1)).toBeLessThan(0.35);
  });
});

describe('the command', () => {
  const clean = sample('camera', { left: 180, top: 80, width: 128, height: 128 });
  const noisy = withNoise(clean, 25, 1);
  const gainWith = async (prior) =>
    psnr(clean, (await denoise(noisy, { prior, sigma: 25, backend: 'cpu' })).image) - psnr(clean, noisy);

  beforeAll(() => {
    // The last picture is held out.
    mkdirSync(path('pictures'));
    copyFileSync('images/cat.png', path('pictures/1.png'));
    copyFileSync('images/camera.png', path('pictures/2.png'));
  });

  function run(role, name, flags) {
    const output = path(`${name}.lpn`);
    const usual = {
      output,
      checkpoint: path(`${name}.checkpoint`),
      side: 32,
      batch: 4,
      pool: 16,
      validation: 4,
      calibration: 8,
      threads: 1,
      workers: 1,
      device: 'cpu',
    };
    const words = Object.entries({ ...usual, ...flags }).flatMap(([flag, value]) => [
      `--${flag}`,
      String(value),
    ]);
    const { status, stdout, stderr } = spawnSync(
      process.execPath,
      ['scripts/run.js', 'scripts/train/index.ts', role, path('pictures'), ...words],
      { encoding: 'utf8' },
    );
    return { output, status, stdout, stderr };
  }

  function train(role, name, flags) {
    const { output, status, stdout, stderr } = run(role, name, flags);
    expect(status, stderr).toBe(0);
    return { output, reports: stdout.match(/^\{.*/gm).map((line) => JSON.parse(line)) };
  }

  test('the shipped restorer survives import and export', async () => {
    const shipped = readNetwork(shippedPath('restorer'));
    const copy = readNetwork(
      train('restorer', 'copy', { from: shippedPath('restorer'), steps: 0, calibration: 60 }).output,
    );
    const originals = toFloats(shipped);
    for (const [i, floats] of toFloats(copy).entries())
      for (const part of ['weights', 'biases'])
        expect(largestDifference(floats[part], originals[i][part])).toBeLessThanOrEqual(
          0.501 * Math.max(0, ...shipped.parameters[i][part].steps),
        );
    expect(Math.abs((await gainWith(copy)) - (await gainWith(shipped)))).toBeLessThan(0.03);
  });

  test('a restorer learns from nothing, and helps a picture that it has not seen', async () => {
    const { output, reports } = train('restorer', 'new', {
      steps: 100,
      rate: 0.06,
      pool: 256,
      reuse: 2,
      calibration: 40,
    });
    expect(reports.map(({ step }) => step)).toEqual([0, 100]);
    for (const quality of ['fast', 'balanced', 'best'])
      expect(reports[1].white[quality]).toBeGreaterThan(reports[0].white[quality] + 2);
    expect(await gainWith(readNetwork(output))).toBeGreaterThan(4);
  });

  test('a reader learns, and a resumed run equals an unbroken one with any number of simulators', () => {
    const flags = { steps: 40, rate: 0.1, reuse: 2 };
    const whole = train('reader', 'whole', flags);
    const [before, after] = whole.reports.map(({ step, seconds, ...kinds }) =>
      Object.values(kinds).reduce((sum, { readings }) => sum + readings, 0),
    );
    expect(after).toBeGreaterThan(before + 1);
    expect(readNetwork(train('reader', 'broken', { ...flags, until: 23 }).output).training.steps).toBe(23);
    const resumed = train('reader', 'broken', { ...flags, workers: 2 });
    expect(resumed.reports[0].step).toBe(23);
    expect(readFileSync(resumed.output).equals(readFileSync(whole.output))).toBe(true);
  });

  test.each([
    [{ side: 40 }, 'a multiple of 16 for --side'],
    [{ side: 512 }, 'no picture of at least'],
  ])('refuses %j, and writes nothing', (flags, message) => {
    const { status, stderr, output } = run('reader', 'refused', flags);
    expect([status, existsSync(output)]).toEqual([1, false]);
    expect(stderr).toContain(message);
  });

  test('refuses the checkpoint of a run that started from other weights', () => {
    train('reader', 'first', { steps: 1 });
    const { status, stderr } = run('reader', 'first', { steps: 2, from: shippedPath('reader') });
    expect(status).toBe(1);
    expect(stderr).toContain('another design or another --from');
  });
});
