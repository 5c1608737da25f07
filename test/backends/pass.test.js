import { describe, expect, test } from 'vitest';
import { upload, zerosLike } from '../../src/backends/backend.js';
import { copyOf } from '../../src/backends/computed.js';
import { dot, minus, plus, times } from '../../src/backends/formula/expression.js';
import { pass } from '../../src/backends/pass.js';
import { contents, read } from '../../src/backends/readback.js';
import { gradient } from '../../src/operators/gradient.js';
import { total } from '../../src/util/numbers.js';
import { BACKENDS, inner, largestDifference, on, randomPlanar } from '../support/backends.js';

describe.each(BACKENDS)('on %s', (name) => {
  test.each([
    [1, 1],
    [1, 300],
    [301, 1],
    [131, 135],
    [1100, 70],
  ])('sums cover a %ix%i grid exactly once', (width, height) =>
    on(name, async (backend) => {
      const input = randomPlanar(width, height, 5, 1);
      const sums = pass('sums', ({ x }) => ({ sum: { ...x, squares: dot(x, x) } }))({
        x: upload(backend, input),
      });
      const [onHost, onDevice] = await read(sums, contents(sums.onDevice()));
      const area = width * height;
      const wanted = [0, 1, 2, 3, 4].map((plane) =>
        total(input.data.subarray(plane * area, (plane + 1) * area)),
      );
      wanted.push(inner(input.data, input.data));
      for (const found of [Object.values(onHost), onDevice]) {
        expect(largestDifference(wanted, found)).toBeLessThan(2e-6 * area);
      }
    }),
  );

  test('a sum feeds a later pass with no readback', () =>
    on(name, async (backend) => {
      const input = randomPlanar(70, 90, 1, 2);
      const x = upload(backend, input);
      const sums = pass('total', ({ x }) => ({ sum: { total: x[0] } }))({ x });
      const centre = pass('centre', ({ x, sum }) => ({ write: { x: minus(x, times(1 / 6300, sum)) } }));
      centre({ x, sum: sums.onDevice() });
      const [centred] = await read(contents(x));
      const mean = total(input.data) / 6300;
      expect(
        largestDifference(
          centred,
          input.data.map((value) => value - mean),
        ),
      ).toBeLessThan(1e-6);
      expect(backend.facts().gpu?.readbacks ?? 1).toBe(1);
    }));

  test('each of many recorded runs keeps its own numbers', () =>
    on(name, async (backend) => {
      const x = backend.allocate({ width: 5, height: 3, planes: 1 });
      const add = pass('add', ({ x, amount }) => ({ write: { x: plus(x, [amount]) } }));
      for (let amount = 1; amount <= 2000; amount++) add({ x, amount });
      expect([...(await backend.read([x]))[0]]).toEqual(Array(15).fill(2001000));
    }));

  test('one pass serves fields that are the same and fields that differ', () =>
    on(name, async (backend) => {
      const a = backend.allocate({ width: 2, height: 1, planes: 1 }, new Float32Array([1, 2]));
      const b = copyOf(a);
      const c = zerosLike(a);
      const add = pass('add', ({ left, right }) => ({ write: { into: plus(left, right) } }));
      add({ left: a, right: b, into: c });
      add({ left: c, right: c, into: c });
      add({ left: a, right: c, into: a });
      expect([...(await backend.read([a]))[0]]).toEqual([5, 10]);
    }));

  test('fields start as zeros, even in memory that was used before', async () => {
    await on(name, async (backend) => backend.read([upload(backend, randomPlanar(64, 64, 2, 3))]));
    const [fresh] = await on(name, (backend) =>
      backend.read([backend.allocate({ width: 50, height: 50, planes: 2 })]),
    );
    expect(new Set(fresh)).toEqual(new Set([0]));
  });
});

test('a pass that cannot be right is refused', () =>
  on('reference', async (backend) => {
    const field = (width, planes = 1) => backend.allocate({ width, height: 4, planes });
    const copy = () => pass('copy', ({ x }) => ({ write: { into: x } }));
    const blur = pass('blur', ({ x }) => ({ write: { x: gradient.adjoint(gradient.apply(x)) } }));
    expect(() => blur({ x: field(4) })).toThrow('overwrites a field whose neighbouring pixels it reads');
    expect(() => copy()({ x: field(4), into: field(5) })).toThrow('mixes a 5x4 field with a 4x4 one');
    expect(() => copy()({ x: field(4), into: field(4, 2) })).toThrow('writes 1 planes into a field of 2');
    const reused = copy();
    reused({ x: field(4), into: field(4) });
    expect(() => reused({ x: field(8), into: field(8) })).toThrow('differs from the first call');
  }));
