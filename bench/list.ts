import { againstBenchmark } from './against.js';
import { allBenchmark } from './all/index.js';
import { cameraBenchmark } from './camera.js';
import { checkBenchmark } from './check.js';
import { compressBenchmark } from './compress.js';
import { countsBenchmark } from './counts.js';
import { damageBenchmark } from './damage.js';
import { deblurBenchmark } from './deblur.js';
import { figuresBenchmark } from './figures.js';
import { gpuCodeBenchmark } from './gpu-code.js';
import { historiesBenchmark } from './histories.js';
import { holesBenchmark } from './holes.js';
import { hostBenchmark } from './host.js';
import { impulseBenchmark } from './impulse.js';
import { inpaintBenchmark } from './inpaint.js';
import { networksBenchmark } from './networks.js';
import { pagesBenchmark } from './pages.js';
import { papersBenchmark } from './papers/index.js';
import { qualityBenchmark } from './quality.js';
import { queueBenchmark } from './queue.js';
import { restoreBenchmark } from './restore.js';
import type { Benchmark } from './runner/benchmark.js';
import { scaleBenchmark } from './scale.js';
import { setsBenchmark } from './sets/index.js';
import { shakeBenchmark } from './shake.js';
import { surfaceBenchmark } from './surface.js';
import { throughputBenchmark } from './throughput.js';
import { upscaleBenchmark } from './upscale.js';
import { volumesBenchmark } from './volumes.js';

/** Every benchmark, by its name in the command. */
export const BENCHMARKS: Record<string, Benchmark> = {
  throughput: throughputBenchmark,
  all: allBenchmark,
  networks: networksBenchmark,
  against: againstBenchmark,
  restore: restoreBenchmark,
  histories: historiesBenchmark,
  check: checkBenchmark,
  quality: qualityBenchmark,
  damage: damageBenchmark,
  impulse: impulseBenchmark,
  camera: cameraBenchmark,
  shake: shakeBenchmark,
  upscale: upscaleBenchmark,
  surface: surfaceBenchmark,
  volumes: volumesBenchmark,
  deblur: deblurBenchmark,
  holes: holesBenchmark,
  inpaint: inpaintBenchmark,
  compress: compressBenchmark,
  scale: scaleBenchmark,
  host: hostBenchmark,
  counts: countsBenchmark,
  'gpu-code': gpuCodeBenchmark,
  pages: pagesBenchmark,
  queue: queueBenchmark,
  figures: figuresBenchmark,
  papers: papersBenchmark,
  sets: setsBenchmark,
};
