import { denoise } from 'limpid';

/** Denoises the site's picture, which needs the analysis, the weights and a backend, all loaded on first use. */
export async function denoised() {
  const { image } = await denoise(await (await fetch('/noisy.png')).blob());
  return [...image.data];
}
