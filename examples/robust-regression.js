// Fits y = b₁ exp(−a₁t) + b₂ exp(−a₂t) to data with outliers, by ProxDescent on Σ |F(a, b) − y|.
import { composite, l1Distance, minimize, nonlinear, proxDescent, squaredDistance } from 'limpid/optim';
import { uniform } from './random.js';

const times = Array.from({ length: 80 }, (_, i) => i / 16);
const curve = ([a1, a2, b1, b2]) => times.map((t) => b1 * Math.exp(-a1 * t) + b2 * Math.exp(-a2 * t));
const model = nonlinear({
  size: times.length,
  value: curve,
  jacobian: ([a1, a2, b1, b2]) =>
    times.map((t) => {
      const first = Math.exp(-a1 * t);
      const second = Math.exp(-a2 * t);
      return [-t * b1 * first, -t * b2 * second, first, second];
    }),
});
const y = curve([0.5, 3, 2, 4]).map((value) => (uniform() < 0.2 ? 6 * uniform() : value));

for (const [name, misfit] of Object.entries({ robust: l1Distance(y), 'least squares': squaredDistance(y) })) {
  const { x } = await minimize(
    { f: composite(misfit, model), start: [0.2, 2, 1, 1] },
    { solver: proxDescent },
  );
  console.log(`${name}: ${Array.from(x.data, (value) => value.toFixed(3)).join(' ')}`);
}
