import { expect, test } from 'vitest';
import { drawBlurCase, drawTransferCase } from '../../scripts/decision/blur-cases.js';
import { drawCase } from '../../scripts/decision/cases.js';
import { averaged, choosing, estimating, fitChoices } from '../../scripts/decision/fit.js';
import { REMEDIES } from '../../src/analysis/decision/remedies.js';
import { toPlanar } from '../../src/image/planes.js';
import { outputsOf } from '../../src/models/perceptron.js';
import fittedOnBlur from '../../src/models/priors/blur.json';
import fitted from '../../src/models/priors/decision.json';
import { range } from '../../src/util/numbers.js';
import { Random } from '../../src/util/random.js';
import { sample } from '../support/pictures.js';

const random = new Random(1);

test('a fit learns a choice that no straight line makes, whatever the units of its features', () => {
  const draw = () => ({ x: 500 + 40 * random.normal(), y: random.normal() });
  const bestFor = ({ x, y }) => Number((x - 500) * y > 0);
  const choices = range(400)
    .map(draw)
    .map((features) =>
      [0, 1].map((output) => ({ features, output, cost: Number(output !== bestFor(features)) })),
    );
  const model = fitChoices(choices, { units: 8, outputs: 2, decay: 1e-4, slopesOf: choosing(1) });
  const right = range(300)
    .map(draw)
    .filter((features) => {
      const [first, second] = outputsOf(model, features);
      return Number(second > first) === bestFor(features);
    });
  expect(right.length).toBeGreaterThan(280);
});

test('caution turns down an option that mostly wins a little and sometimes loses much', () => {
  const choices = range(100).map((i) => [
    { output: 0, cost: i < 70 ? 0.3 : 0 },
    { features: { x: 1 }, output: 0, cost: i < 70 ? 0 : 4 },
  ]);
  const scoreAt = (caution) =>
    outputsOf(fitChoices(choices, { units: 2, outputs: 1, decay: 1e-4, slopesOf: choosing(caution) }), {
      x: 1,
    })[0];
  // With no caution the score is the logarithm of the odds.
  expect(scoreAt(0)).toBeCloseTo(Math.log(70 / 30), 1);
  expect(scoreAt(3)).toBeLessThan(0);
});

test('an estimate follows the bulk of its cases, and not the wild ones', () => {
  const cases = range(200).map((i) => [
    { features: { x: i / 100 }, output: 0, cost: i % 20 === 0 ? 50 : 3 - i / 100 },
  ]);
  const model = fitChoices(cases, { units: 2, outputs: 1, decay: 1e-4, slopesOf: estimating });
  expect(outputsOf(model, { x: 0.5 })[0]).toBeCloseTo(2.5, 1);
});

test('averaged fits give the mean of their outputs', () => {
  const cases = range(20).map((i) => [
    { features: { x: i / 10, y: i % 3 }, output: i % 2, cost: Math.sin(i) },
  ]);
  const models = [2, 3].map((units) =>
    fitChoices(cases, { units, outputs: 2, decay: 1e-4, slopesOf: estimating }, units),
  );
  const [first, second, both] = [...models, averaged(models)].map((model) =>
    outputsOf(model, { x: 0.7, y: 1 }),
  );
  expect(both).toEqual(first.map((output, i) => expect.closeTo((output + second[i]) / 2, 2)));
});

const pictures = [toPlanar(sample('camera')), toPlanar(sample('cat'))].map(
  ({ width, height, planes, data }) => ({
    width,
    height,
    planes: 3,
    data:
      planes === 3 ? data : Float32Array.from({ length: 3 * data.length }, (_, i) => data[i % data.length]),
  }),
);

test("the shipped decision was fitted on today's evidence and remedies", async () => {
  const cases = [];
  for (const seed of range(4)) cases.push(await drawCase(pictures, seed));
  const { features, outcomes } = cases.find((each) => each.outcomes.length > 0);
  expect(fitted.decision.inputs).toEqual(Object.keys(features));
  expect(fitted.decision.outputs).toHaveLength(REMEDIES.length);
  expect([...Object.values(features), ...outcomes.map(({ gain }) => gain)].every(Number.isFinite)).toBe(true);
});

test("the shipped decisions on blur were fitted on today's evidence", async () => {
  const { read, solved, lead } = await drawTransferCase(pictures, 0);
  expect(fittedOnBlur.transfer.inputs).toEqual(Object.keys(read));
  expect(fittedOnBlur.solvedTransfer.inputs).toEqual(Object.keys({ ...read, ...solved }));
  expect(fittedOnBlur.givenTransfer.inputs).toEqual(fittedOnBlur.solvedTransfer.inputs);
  let found = { candidates: [] };
  for (let seed = 0; found.candidates.length === 0; seed++)
    found = await drawBlurCase(pictures, seed, true, fittedOnBlur);
  const [candidate] = found.candidates;
  expect(fittedOnBlur.search.inputs).toEqual(Object.keys(found.read));
  expect(fittedOnBlur.verdict.inputs).toEqual(Object.keys(candidate.features));
  const numbers = [
    lead,
    candidate.gain,
    ...[read, solved, found.read, candidate.features].flatMap(Object.values),
  ];
  expect(numbers.every(Number.isFinite)).toBe(true);
});
