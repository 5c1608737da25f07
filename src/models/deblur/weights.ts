/** The noise level that the weights below are relative to. They were fitted on the training pictures. */
export const USUAL_SIGMA = 2.55;

/** The data's weight against total variation. */
export const variationLambda = (sigma: number, planes: number): number =>
  (planes === 1 ? 12.7 : 9.3) / sigma ** 1.52;
/** The data's weight against the denoiser. Under strong noise, the likelihood's own 1/σ² smooths too much. */
export const learnedLambda = (sigma: number): number => Math.max(1, sigma / USUAL_SIGMA) ** 0.19 / sigma ** 2;
