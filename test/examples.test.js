import { spawnSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';

function linesOf(name) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [`examples/${name}.js`], {
    encoding: 'utf8',
  });
  expect(status, stderr).toBe(0);
  return stdout.trim().split('\n');
}

const numbersIn = (line) => line.match(/-?\d+\.?\d*(e-?\d+)?/g).map(Number);

test('lasso: every solver finds the same energy, and the true entries', () => {
  const results = linesOf('lasso').map(numbersIn);
  expect(results).toHaveLength(6);
  for (const [energy, , ...found] of results) {
    expect(energy).toBeCloseTo(results[0][0], 4);
    expect(found).toEqual([7, 47, 87, 127, 167]);
  }
});

test('a custom prior has the right gradient, and denoises', () => {
  const [[error], [before, after]] = linesOf('custom-prior').map(numbersIn);
  expect(error).toBeLessThan(1e-6);
  expect(after).toBeGreaterThan(before + 5);
});

test('inertia finds a matrix of low rank in under half the projections', () => {
  const [plain, inertial] = linesOf('low-rank').map(numbersIn);
  expect(Math.max(plain[0], inertial[0])).toBeLessThanOrEqual(1e-6);
  expect(inertial[1]).toBeLessThan(plain[1] / 2);
});

test('robust regression finds the true parameters, where least squares does not', () => {
  const [robust, squares] = linesOf('robust-regression');
  expect(robust).toBe('robust: 0.500 3.000 2.000 4.000');
  expect(Math.abs(numbersIn(squares)[0] - 0.5)).toBeGreaterThan(0.1);
});

test.each([
  ['super-resolution', 2],
  ['demosaicing', 3],
])('%s gains with the shipped prior under both solvers, and plots them', (name, gain) => {
  rmSync(`out/${name}.svg`, { force: true });
  const [[start], ...solved] = linesOf(name).map(numbersIn);
  expect(solved).toHaveLength(2);
  for (const [score] of solved) expect(score).toBeGreaterThan(start + gain);
  expect(readFileSync(`out/${name}.svg`, 'utf8').match(/<polyline|NaN/g)).toEqual(['<polyline', '<polyline']);
});
