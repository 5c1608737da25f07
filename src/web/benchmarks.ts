/** The rows of the benchmark tab. One with no model is a whole call of `denoise`. */
export const BENCHMARKS: readonly { what: string; model?: 'huber' | 'mrf' }[] = [
  { what: 'Total variation, iterations', model: 'huber' },
  { what: 'Learned prior, iterations', model: 'mrf' },
  { what: 'Default denoiser, pictures' },
];
