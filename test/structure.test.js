import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';

/** A folder imports only from itself and from those before it. */
const ORDER =
  'util backends operators terms solvers image psf codec models analysis pipeline training tasks index optim files node cli web'.split(
    ' ',
  );
const sources = readdirSync('src', { recursive: true }).filter((name) => /(?<!\.d)\.ts$/.test(name));
const folderOf = (path) => path.split(sep)[0].replace(/\.[jt]s$/, '');
const importsOf = (name) =>
  [...readFileSync(join('src', name), 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(
    ([, path]) => path,
  );

test('imports run one way', () => {
  expect(sources.map(folderOf).filter((folder) => !ORDER.includes(folder))).toEqual([]);
  const upwards = sources.flatMap((name) =>
    importsOf(name)
      .filter(
        (path) =>
          path.startsWith('.') &&
          ORDER.indexOf(folderOf(join(dirname(name), path))) > ORDER.indexOf(folderOf(name)),
      )
      .map((path) => `${name} imports ${path}`),
  );
  expect(upwards).toEqual([]);
});

test('no file imports itself by way of others', () => {
  const circles = [];
  const cleared = new Set();
  const visit = (name, path) => {
    if (path.includes(name)) circles.push([...path.slice(path.indexOf(name)), name].join(' → '));
    if (path.includes(name) || cleared.has(name)) return;
    for (const own of importsOf(name).filter((other) => /^\..*\.js$/.test(other)))
      visit(join(dirname(name), own).replace(/js$/, 'ts'), [...path, name]);
    cleared.add(name);
  };
  for (const name of sources) visit(name, []);
  expect(circles).toEqual([]);
});

test('only src/node, the command and the host use Node', () => {
  const users = sources.filter((name) =>
    importsOf(name).some((path) => /^(node:|sharp|commander|bullmq)/.test(path)),
  );
  expect(users.filter((name) => !['node', 'cli'].includes(folderOf(name)))).toEqual([
    join('backends', 'host', 'node.ts'),
  ]);
});

test.each(['files', 'web'])('src/%s imports nothing from src/node or the command', (folder) => {
  const own = sources.filter((name) => folderOf(name) === folder);
  const reached = own.flatMap((name) =>
    importsOf(name)
      .filter((path) => path.startsWith('.'))
      .map((path) => join(dirname(name), path)),
  );
  expect(reached.length).toBeGreaterThan(own.length);
  expect(reached.filter((path) => ['node', 'cli'].includes(folderOf(path)))).toEqual([]);
});

// What is here is kept for good: add to it, and never take away.
test.each([
  [
    'index',
    `BackendName CompressOptions CompressReport DeblurOptions DeblurReport DecompressOptions
    DenoiseFramesOptions DenoiseOptions DenoiseReport ErrorCode EstimatePsfOptions FindScratchesOptions FinishedTile GpuCounts Image InpaintOptions InpaintReport Input
    LimpidError Metadata Network NoiseProfile Output Picture PixelData Prior Progress Psf PsfEstimate Quality Report
    RestoreOptions RestoreReport Restored SparsifyOptions SparsifyReport Stage Step Stop TaskOptions UpscaleOptions UpscaleReport Volume VolumeOptions VolumePsf VolumeReport Voxel WebImage analyseNoise compress deblur
    decompress denoise denoiseFrames estimateNoise estimatePsf findScratches inpaint psnr restore sparsify ssim toImage toImageData upscale`,
  ],
  [
    'node/index',
    `ReadOptions ReadVolumeOptions WriteOptions encodeImage readImage readPages readPrior readPsf readVolume writeImage writePages
    writePrior writePsf writeVolume`,
  ],
  ['files/index', 'ReadOptions WriteOptions decodeImage encodeImage'],
  [
    'optim',
    `IpianoOptions IterateOptions LinearOperator Minimization MinimizeOptions Moment NonlinearMap
    PhilaOptions Planar Proximable RunReport Smooth Solver Step Values adaptiveFista after apply blur box
    bregman checkAdjoint checkGradient compose composite conjugate diagonal douglasRachford elasticNet
    envelope envelopeNewton filterBank fista formula forwardBackward generalisedForwardBackward gradient
    gradientDescent groupNorm haar heavyBall huberConjugate identity ipiano ipiasco iterate l0Norm
    l1Ball l1Distance l2Ball lbfgs leastSquares linear logNorm matrix memoryGradient minimize monotoneFista mrfPrior
    nesterov nonNegativeTotalVariation nonconvexFista nonlinear nuclearNorm phila potential proxDescent
    proximable proximal rankAtMost restartedFista reweighted scaled shifted simplex smooth
    smoothTotalVariation squaredDistance subsample sumOf transpose twist weighted`,
  ],
])('src/%s.ts exports just this, types included', (entry, names) => {
  const lists = [...readFileSync(`src/${entry}.ts`, 'utf8').matchAll(/export (?:type )?\{([^}]*)\}/g)];
  const exported = lists.flatMap(([, list]) => list.match(/\w+/g)).filter((name) => name !== 'type');
  expect(exported.sort()).toEqual(names.split(/\s+/));
});
