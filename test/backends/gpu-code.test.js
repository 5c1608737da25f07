// The machine code that Mesa's AMD compiler makes of the default tasks, from Tint's SPIR-V and from naga's.
import { beforeAll, describe, expect, test } from 'vitest';
import { specialised } from '../../src/backends/webgpu/specialise.js';
import { testCard } from '../../src/image/synthetic.js';
import { denoise } from '../../src/index.js';
import { COMPILERS, listingsOf, missingPackages } from '../../testbed/gpu-code/compile.js';
import { readListing, shareOf } from '../../testbed/gpu-code/listing.js';
import { DEFAULT_TASKS, dispatchesOf, sourcesOf } from '../../testbed/gpu-code/tasks.js';

test('only loops that count up to a given constant are written out', () => {
  const code =
    'for (var j = 0; j < MANY; j++) { for (var i = 0; i < FEW; i++) { if (i > j) { f(i); } } g(); }';
  expect(specialised(code, { FEW: 2 }).replace(/\s+/g, ' ')).toBe(
    'const FEW = 2; for (var j = 0; j < MANY; j++) { { const i = 0i; if (i > j) { f(i); } } { const i = 1i; if (i > j) { f(i); } } g(); }',
  );
});

test("a listing's innermost loops are counted", () => {
  const code = `s_mov_b32 s0, 0;BB1:;v_fma_f32 v0, v1, v2, v0;BB2:;buffer_load_dword v1, v3;s_waitcnt vmcnt(0);v_pk_fma_f16 v4, s1, v1, v4
    v_fmac_f32_e32 v0, s2, v1;v_fma_mix_f32 v5, 1.0, v4, v5;v_mad_u32_u24 v3, v3, 4, v6;s_cbranch_scc1 BB2;s_branch BB1;s_endpgm`;
  const lines = code.split(/;|\n +/).map((line) => (line.endsWith(':') ? line : `\t${line}`));
  const statistics = 'VGPRs: 8\nSpilled SGPRs: 1\nSpilled VGPRs: 2\nScratch size: 0\nSubgroups per SIMD: 32';
  expect(readListing(['workgroup-size: 32, 8, 1', 'disasm:', ...lines, statistics].join('\n'))).toEqual({
    lanes: 256,
    registers: 8,
    spills: 3,
    waves: 32,
    whole: { multiplyAdds: 3, packed: 1, otherVector: 2, scalar: 4, memory: 1 },
    loops: [{ multiplyAdds: 2, packed: 1, otherVector: 2, scalar: 1, memory: 1 }],
  });
});

const missing = missingPackages();

test("Mesa's AMD compiler can be run, which CI insists on", () => {
  if (missing.length > 0)
    console.error(`\n*** Without ${missing.join(', ')}, NO MACHINE CODE WAS TESTED. ***\n`);
  expect(process.env.CI ? missing : []).toEqual([]);
});

describe.runIf(missing.length === 0).each(COMPILERS)('through %s', (compiler) => {
  let kernels;
  beforeAll(async () => {
    const picture = testCard(160, 128, 3);
    const runs = [
      ...Object.values(DEFAULT_TASKS).map((task) => dispatchesOf((device) => task(picture, device))),
      dispatchesOf((device) => denoise(picture, { sigma: 20, quality: 'best', device }), ['shader-f16']),
    ];
    const sources = sourcesOf((await Promise.all(runs)).flat());
    kernels = listingsOf(sources, compiler).map((listing, i) => ({ ...sources[i], ...readListing(listing) }));
  });

  test('nothing spills', () => {
    expect(kernels.length).toBeGreaterThan(80);
    expect(kernels.filter(({ spills }) => spills > 0).map(({ label }) => label)).toEqual([]);
  });

  test.each([
    ['convolution', 0.8],
    ['shrink', 0.8],
    ['bank-adjoint', 0.7],
    ['bank-sum', 0.7],
  ])(
    'multiply-adds in the hot loops of %s are %f of the vector instructions, and outnumber the scalar ones',
    (label, share) => {
      const own = kernels.filter((kernel) => kernel.label === label);
      expect(own.length).toBeGreaterThan(0);
      for (const { loops } of own) {
        // The loop that stores the results has only those of a formula.
        const hot = loops.filter(({ multiplyAdds }) => multiplyAdds >= 64);
        expect(hot.length).toBeGreaterThan(0);
        for (const loop of hot) {
          expect(shareOf(loop)).toBeGreaterThanOrEqual(share);
          expect(loop.scalar).toBeLessThan(loop.multiplyAdds);
          // Weights that each lane loaded for itself would add a load for every 16 multiply-adds or fewer.
          expect(loop.multiplyAdds / loop.memory).toBeGreaterThanOrEqual(15);
        }
      }
    },
  );

  test('all products of half floats are packed', () => {
    const halves = kernels.filter(({ code }) => code.includes('alias Real = f16'));
    expect(new Set(halves.map(({ label }) => label))).toEqual(new Set(['convolution', 'shrink']));
    for (const { loops } of halves) expect(loops[0].packed).toBe(loops[0].multiplyAdds);
  });
});
