import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { constant } from '../../src/backends/formula/expression.js';
import { formula, formulasOf } from '../../src/backends/formula/translate.js';
import { numberOf } from '../../src/backends/formula/value.js';
import { BACKENDS, evaluate, largestDifference, randomPlanar } from '../support/backends.js';

const wrap = (body) => formula(`fn f(a: f32, b: f32) -> f32 { ${body} }`, 'f');

const CASES = {
  'a - b - 1.0': (a, b) => a - b - 1,
  'a + b * -2 / 4.0f': (a, b) => a - b / 2,
  '-(a + .5e1) * - -b': (a, b) => -(a + 5) * b,
  'min(a, b) + 2.0 * max(a, b)': (a, b) => Math.min(a, b) + 2 * Math.max(a, b),
  'clamp(a, -0.5, 0.25) + sign(b) + sign(a - a)': (a, b) => Math.min(0.25, Math.max(-0.5, a)) + Math.sign(b),
  'sqrt(abs(a)) + inverseSqrt(1.0 + b * b)': (a, b) => Math.sqrt(Math.abs(a)) + 1 / Math.hypot(1, b),
  'floor(4.0 * a)': (a) => Math.floor(4 * a),
  'log(1.0 + a * a) + exp(b)': (a, b) => Math.log(1 + a * a) + Math.exp(b),
  'pow(1.0 + abs(a), 0.7)': (a) => (1 + Math.abs(a)) ** 0.7,
  'select(a, b, a > 0.0 && !(b >= 0.5))': (a, b) => (a > 0 && b < 0.5 ? b : a),
  'select(1.0, 2.0, a <= b || (a == a && b != b))': (a, b) => (a <= b ? 2 : 1),
  'select(sqrt(a), 3.0, a < 0.0)': (a) => (a < 0 ? 3 : Math.sqrt(a)),
};

describe.each(BACKENDS)('on %s', (backend) => {
  const input = randomPlanar(13, 5, 2, 1);

  test.each(Object.entries(CASES))('%s', async (text, truth) => {
    const result = await evaluate(backend, input, 1, ([a, b]) => [wrap(`return ${text};`)(a, b)]);
    const wanted = Array.from(result, (_, i) => truth(input.data[i], input.data[65 + i]));
    expect(largestDifference(result, wanted)).toBeLessThan(backend === 'reference' ? 1e-13 : 2e-5);
  });

  test('lets, constants, comments and calls', async () => {
    const source = `
      const HALF: f32 = 0.5; /* a block
      comment */
      fn outer(x: f32,) -> f32 { let y = twice(x); // a line comment
        let big: bool = y > HALF; return select(y, HALF, big); }
      fn twice(x: f32) -> f32 { return x + x; }`;
    const result = await evaluate(backend, input, 2, (x) => formula(source, 'outer').each(x));
    expect([...result]).toEqual([...input.data].map((x) => Math.min(2 * x, 0.5)));
  });

  test('a load at any offset, on any size', async () => {
    const offset = fc.integer({ min: -5, max: 5 });
    const side = fc.integer({ min: 1, max: 40 });
    const property = fc.asyncProperty(side, side, offset, offset, async (width, height, dx, dy) => {
      const planar = randomPlanar(width, height, 1, 2);
      const shifted = formula(
        `fn f(u: Plane) -> f32 { return select(7.0, at(u, ${dx}, ${dy}), inside(${dx}, ${dy})); }`,
        'f',
      );
      const wanted = planar.data.map((_, i) => {
        const x = (i % width) + dx;
        const y = Math.floor(i / width) + dy;
        return x >= 0 && x < width && y >= 0 && y < height ? planar.data[y * width + x] : 7;
      });
      expect(largestDifference(await evaluate(backend, planar, 1, shifted.each), wanted)).toBeLessThan(1e-10);
    });
    await fc.assert(property, { seed: 1, numRuns: 25 });
  });
});

describe('the SIMD log and exp', () => {
  const run = (name, values) =>
    evaluate(
      'cpu',
      { width: values.length, height: 1, planes: 1, data: Float32Array.from(values) },
      1,
      ([x]) => [wrap(`return ${name}(a);`)(x, x)],
    );

  test.each([
    ['log', (i) => 1.07 ** (i - 1000.5)],
    ['exp', (i) => (i - 300.5) / 21],
  ])('%s is accurate over its range', async (name, point) => {
    const points = Float32Array.from({ length: 2000 }, (_, i) => point(i));
    const errors = Array.from(await run(name, points), (value, i) =>
      Math.abs(value / Math[name](points[i]) - 1),
    );
    expect(Math.max(...errors)).toBeLessThan(3e-7);
  });

  test('keep the special values', async () => {
    expect([...(await run('log', [0, -1, 1, Infinity, Number.NaN]))]).toEqual([
      -Infinity,
      Number.NaN,
      0,
      Infinity,
      Number.NaN,
    ]);
    expect([...(await run('exp', [-200, 0, 200, Number.NaN]))]).toEqual([0, 1, Infinity, Number.NaN]);
  });
});

test.each([
  ['\n\nif (a < b) { return a; } return b;', /line 3: .*found 'if'.*select\(\)/],
  ['var c = a; return c;', /found 'var'/],
  ['return a', /expected ';'/],
  ['return tan(a);', /tan is not defined; the built-in functions are .*sqrt/],
  ['return c;', /c is not defined/],
  ['return min(a);', /min takes 2 arguments but was given 1/],
  ['return select(a, b, a);', /select takes \(f32, f32, bool\)/],
  ['return f(a, b);', /calls itself/],
  ['return at(a, b, 0);', /offset must be a whole literal/],
  ['return a * (1 / 2);', /divides whole numbers/],
  ['return 1e39;', /does not fit an f32/],
])('refuses %j', (body, message) => {
  expect(() => wrap(body)(constant(1), constant(2))).toThrow(message);
});

test('names the functions that a text has', () => {
  expect(() => formula('fn g() -> f32 { return 1.0; }', 'f')()).toThrow('no function named f; it has g');
});

test('formulasOf finds a function by its name in camel case, and names one that is missing', () => {
  const { twiceOver, thriceOver } = formulasOf('fn twice_over(x: f32) -> f32 { return x + x; }');
  expect(numberOf(twiceOver(3))).toBe(6);
  expect(() => thriceOver(3)).toThrow('no function named thrice_over; it has twice_over');
});

test('every formula that the source asks for is in its shader', () => {
  const files = readdirSync('src', { recursive: true }).filter((file) => file.endsWith('.ts'));
  const asked = files.flatMap((file) => {
    const text = readFileSync(`src/${file}`, 'utf8');
    return [...text.matchAll(/^(?:export )?const \{([^}]*)\} =\s+formulasOf\((\w+)\)/gm)].flatMap(
      ([, names, source]) => {
        const [, shader] = text.match(`import ${source} from '[./]*(.*)'`);
        const defined = readFileSync(shader, 'utf8').replace(/_([a-z])/g, (_, letter) =>
          letter.toUpperCase(),
        );
        return names
          .match(/(?<=^\s*|,\s*)\w+/g)
          .map((name) => ({ file, name, found: defined.includes(`fn ${name}(`) }));
      },
    );
  });
  expect(asked.length).toBeGreaterThan(50);
  expect(asked.filter(({ found }) => !found)).toEqual([]);
});
