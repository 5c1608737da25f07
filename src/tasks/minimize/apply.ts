import { type Field, upload } from '../../backends/backend.js';
import { copyOf } from '../../backends/computed.js';
import { procedure } from '../../backends/intermediate.js';
import { BACKEND_RULES, type BackendOptions, withBackend } from '../../backends/open.js';
import { pass } from '../../backends/pass.js';
import type { Planar } from '../../backends/shape.js';
import { checkValues, type Values } from '../../backends/values.js';
import { checkedOperator, type LinearOperator } from '../../operators/operator.js';
import { checkOptions } from '../../util/rules.js';

/**
 * Kx, as when data is made for an experiment. For Kᵀy, give `transpose(K)`.
 *
 * @example
 * const small = await apply(subsample(2, image), image);
 */
export async function apply(
  operator: LinearOperator,
  x: Values,
  options: BackendOptions = {},
): Promise<Planar> {
  checkOptions(options, BACKEND_RULES);
  const { apply: map, isHosted } = checkedOperator('operator', operator);
  const given = checkValues(x, 'x');
  const { backend: name = 'auto' } = options;
  return withBackend(
    { ...options, backend: name === 'auto' && isHosted ? 'reference' : name },
    async (backend) => {
      let result = upload(backend, given);
      // Only running the operator tells the grid of its result.
      pass<{ x: Field }, 'any'>('apply', ({ x }) => {
        const planes = map(x);
        return { sum: { any: procedure(planes, planes.length, (field) => (result = copyOf(field)))[0] } };
      })({ x: result });
      const { width, height, planes } = result;
      return { width, height, planes, data: (await backend.read([result]))[0] };
    },
  );
}
