// Checks for a caller's own terms and operators. They run on `reference`, in f64.
import { type Backend, type Field, upload } from '../../backends/backend.js';
import { dot, type Expr, type Planes, squaredNorm } from '../../backends/formula/expression.js';
import { procedure } from '../../backends/intermediate.js';
import { withBackend } from '../../backends/open.js';
import { pass } from '../../backends/pass.js';
import { read } from '../../backends/readback.js';
import { sampleCount } from '../../backends/shape.js';
import { checkValues, type Values } from '../../backends/values.js';
import { checkedOperator, type LinearOperator } from '../../operators/operator.js';
import type { Smooth } from '../../terms/term.js';
import { range } from '../../util/numbers.js';
import { Random } from '../../util/random.js';
import { check, objectWith } from '../../util/rules.js';

const DIRECTIONS = 5;

function randomLike(backend: Backend, shape: Omit<Field, 'backend'>, random: Random): Field {
  return backend.allocate(
    shape,
    Float64Array.from({ length: sampleCount(shape) }, () => random.normal()),
  );
}

async function totalOf(x: Field, y: Field, shares: (x: Planes, y: Planes) => Expr): Promise<number> {
  return (
    await read(
      pass<{ x: Field; y: Field }, 'total'>('check', ({ x, y }) => ({ sum: { total: shares(x, y) } }))({
        x,
        y,
      }),
    )
  )[0].total;
}

/** The worst of several. A NaN is the worst of all. */
async function worstOf(error: (backend: Backend, random: Random) => Promise<number>): Promise<number> {
  const errors: number[] = [];
  for (const seed of range(DIRECTIONS))
    errors.push(await withBackend({ backend: 'reference' }, (backend) => error(backend, new Random(seed))));
  return Math.max(...errors);
}

/** How far a gradient is from central differences of the value at a point, relative to its size. A right one gives under 1e-6. */
export async function checkGradient(f: Smooth, at: Values): Promise<number> {
  check('f', f, objectWith('gradient', 'a smooth term'));
  const point = checkValues(at, 'at');
  const scale = Math.max(
    1,
    (point.data as Float64Array).reduce((most, value) => Math.max(most, Math.abs(value)), 0),
  );
  return worstOf(async (backend, random) => {
    const x = upload(backend, point);
    const direction = randomLike(backend, point, random);
    const [along] = await backend.read([direction]);
    const valueAt = (step: number): Promise<number> =>
      totalOf(
        upload(backend, { ...point, data: point.data.map((value, i) => value + step * along[i]) }),
        direction,
        f.value,
      );
    const slope = await totalOf(x, direction, (x, d) => dot(f.gradient(x), d));
    const squares = await totalOf(x, direction, (x) => squaredNorm(f.gradient(x)));
    // No one step suits every scale, and a wrong gradient is wrong at all of them.
    const errors: number[] = [];
    for (const step of [1e-4, 1e-6, 1e-8].map((size) => size * scale)) {
      const difference = ((await valueAt(step)) - (await valueAt(-step))) / (2 * step);
      errors.push(Math.abs(difference - slope) / (Math.max(Math.sqrt(squares), Math.abs(difference)) || 1));
    }
    return Math.min(...(errors.some(Number.isFinite) ? errors.filter(Number.isFinite) : errors));
  });
}

/** How far ⟨Kx, y⟩ is from ⟨x, Kᵀy⟩ for random x of this shape, relative to its usual size. A right adjoint gives under 1e-12. */
export async function checkAdjoint(
  given: Pick<LinearOperator, 'apply' | 'adjoint'>,
  like: Values,
): Promise<number> {
  const operator = checkedOperator('operator', given);
  const shape = checkValues(like, 'like');
  return worstOf(async (backend, random) => {
    const x = randomLike(backend, shape, random);
    let y = x;
    const squares = await totalOf(x, x, (x) => {
      const image = operator.apply(x);
      return squaredNorm(
        procedure(image, image.length, (field) => {
          y = randomLike(backend, field, random);
          return field;
        }),
      );
    });
    const forward = await totalOf(x, y, (x, y) => dot(operator.apply(x), y));
    const backward = await totalOf(x, y, (x, y) => dot(x, operator.adjoint(y)));
    return Math.abs(forward - backward) / (Math.sqrt(squares) || 1);
  });
}
