// The experiments of the iPiasco, iPiano and Phila papers. In each cell ours comes first, and the paper's in brackets.
import type { Benchmark, Part } from '../runner/benchmark.js';
import { gaussianTable, impulseTable, maskTable } from './ipiano.js';
import { huberTable, inpaintingTable, worstCase } from './ipiasco.js';
import { imagingTable } from './phila-imaging.js';
import { quadraticTable } from './phila-quadratic.js';

const part = (run: Part['run']): Part => ({ page: 'papers.md', run });

const onPapersPictures = (run: Part['run']): Part => ({
  ...part(run),
  lacks: ({ data }) => (data ? [] : ["--data (the repository's sample stands in for the papers' pictures)"]),
});

export const papersBenchmark: Benchmark = {
  summary: "the papers' experiments, with their figures in brackets",
  copiesPage: true,
  parts: {
    huber: onPapersPictures(huberTable),
    inpainting: onPapersPictures(inpaintingTable),
    'worst-case': part(worstCase),
    'mrf-l2': part(gaussianTable),
    'mrf-l1': part(impulseTable),
    masks: onPapersPictures(maskTable),
    quadratic: part(quadraticTable),
    imaging: onPapersPictures(imagingTable),
  },
};
