import { spawnSync } from 'node:child_process';
import { runInNewContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { denoise } from '../src/index.js';
import { hasAdapter } from './support/backends.js';
import { noisyCard } from './support/pictures.js';

test('in a browser the entry points need nothing from Node, nor shared memory', async () => {
  const contents = "export * from 'limpid'; export * from 'limpid/optim';";
  const options = { bundle: true, platform: 'browser', globalName: 'limpid', write: false };
  const { outputFiles } = await build({ stdin: { contents, resolveDir: '.' }, ...options });
  const page = {
    performance,
    MessageChannel,
    atob,
    setTimeout: () => 0,
    clearTimeout: () => {},
    SharedArrayBuffer: undefined,
  };
  const inPage = runInNewContext(`${outputFiles[0].text}; limpid`, page);
  const { image, report } = await inPage.denoise(noisyCard(40, 30));
  expect(report).toMatchObject({ backend: 'cpu', threads: 1, reason: 'this page has no navigator.gpu' });
  expect([...image.data]).toEqual([...(await denoise(noisyCard(40, 30), { backend: 'cpu' })).image.data]);
});

test.each(hasAdapter ? ['cpu', 'webgpu'] : ['cpu'])('a script that used %s exits by itself', (backend) => {
  const script = `
    import { denoise } from 'limpid';
    import { readImage } from 'limpid/node';
    const cat = await readImage('images/cat.png');
    // A software adapter is slow, so it gets the top rows; cpu needs them all to start its threads.
    const height = ${backend === 'cpu' ? 'cat.height' : 16};
    const picture = { ...cat, height, data: cat.data.subarray(0, cat.width * height * cat.channels) };
    const { report } = await denoise(picture, { backend: '${backend}', sigma: 5, quality: 'fast', threads: 3 });
    console.log(report.stop);`;
  const { status, stdout } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
    encoding: 'utf8',
    timeout: 60_000,
    // Here Dawn runs as users have it, without support/tune-adapter.cjs.
    env: { ...process.env, NODE_OPTIONS: undefined },
  });
  expect({ status, stdout }).toEqual({ status: 0, stdout: 'schedule\n' });
});

test('npm start restores the sample', () => {
  const { stdout } = spawnSync(process.execPath, ['examples/restore-sample.js'], { encoding: 'utf8' });
  const [before, after] = [...stdout.matchAll(/([\d.]+) dB/g)].map((match) => Number(match[1]));
  expect(after).toBeGreaterThan(before + 8);
});
