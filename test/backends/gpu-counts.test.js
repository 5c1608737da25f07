// What an iteration costs a GPU, against the table in docs/performance.md.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { iterationCounts } from '../../testbed/gpu-counts.js';

const documented = [
  ...readFileSync('docs/performance.md', 'utf8').matchAll(
    /^\| `(denoise|deblur|inpaint)` +\| `([\w-]+)` +\| (\d+) +\| (\d+) +\| (\d+) +\|$/gm,
  ),
];

test('the table has every model', () => {
  expect(documented).toHaveLength(16);
});

test.each(documented.map(([, task, model, ...counts]) => [task, model, ...counts.map(Number)]))(
  '%s by %s takes %i dispatches, %i readbacks and %i bytes a pixel',
  async (task, model, ...wanted) => {
    const { counts, pipelines } = await iterationCounts(task, model);
    expect(counts).toEqual(wanted);
    expect(new Set(pipelines).size).toBe(pipelines.length);
  },
);
