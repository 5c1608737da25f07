import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { hasAdapter } from '../support/backends.js';
import { limpid } from '../support/command.js';

test.runIf(hasAdapter)(
  'bench --check names the kernels that a driver gets wrong, and times nothing',
  () => {
    const NODE_OPTIONS = `--import ${pathToFileURL('test/support/faulty-driver.js')}`;
    const { status, stdout, stderr } = limpid(['bench', '--check'], {
      env: { ...process.env, NODE_OPTIONS },
      timeout: 560_000,
    });
    expect(status).toBe(1);
    expect(stderr).toContain('This adapter gives wrong results; use --backend cpu');
    expect(stdout).toMatch(/^```\nlimpid .*\nadapter .*\nfeatures .*\nchecks +\d+ of \d{3} are WRONG\n/);
    const wrong = [...stdout.matchAll(/^ {2}(.*?): /gm)].map(([, name]) => name);
    expect(wrong).toEqual(expect.arrayContaining(['a long transform', 'judge.wgsl log_ratio']));
    for (const name of ['a matrix', 'textures', 'resampling', 'multigrid']) expect(wrong).not.toContain(name);
    expect(stdout).not.toContain('default task');
  },
  600_000,
);

// Only on Linux can a process be kept from every adapter.
const withoutAdapter = { env: { ...process.env, VK_ICD_FILENAMES: '/nonexistent.json' } };

test.runIf(process.platform === 'linux')('with no adapter, bench is quiet and says how to get one', () => {
  const plain = limpid('bench --size 8 --seconds 0.01 --model huber'.split(' '), withoutAdapter);
  expect(plain).toMatchObject({ status: 0, stderr: '' });
  expect(plain.stdout).toMatch(/webgpu was skipped[\s\S]*VK_ICD_FILENAMES=.* limpid bench --check/);
  expect(limpid(['info'], withoutAdapter)).toMatchObject({ status: 0, stderr: '' });
  const { status, stderr } = limpid(['bench', '--check'], withoutAdapter);
  expect(status).toBe(1);
  expect(stderr).toMatch(/^limpid: .*found no adapter.*software adapter.*\n$/);
});
