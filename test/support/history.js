import { upload } from '../../src/backends/backend.js';
import { sum } from '../../src/backends/formula/expression.js';
import { withBackend } from '../../src/backends/open.js';
import { pass } from '../../src/backends/pass.js';
import { contents, read } from '../../src/backends/readback.js';

/** A solver's first iterates, each with its samples and its energy. `problem` gets the backend. */
export function historyOf(name, solver, problem, count, done = () => false) {
  // These problems are so small that a trip to another thread, at every iteration, costs more than it saves.
  return withBackend({ backend: name, threads: 1 }, async (backend) => {
    const { f, g, start } = problem(backend);
    const energyOf = pass('energy', ({ x }) => ({ sum: { energy: sum([f.value(x), g.value(x)]) } }));
    const history = [];
    for await (const state of solver({ f, g, start: start.backend ? start : upload(backend, start) })) {
      const [x, { energy }] = await read(contents(state.x), energyOf({ x: state.x }));
      if (history.push({ ...state, x, energy }) === count || done(history.at(-1))) break;
    }
    return history;
  });
}
