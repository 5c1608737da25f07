/** Adam's state (Kingma, Ba 2015), in plain arrays so that a checkpoint can hold it. */
export interface Adam {
  step: number;
  readonly parameters: number[];
  readonly mean: number[];
  readonly square: number[];
}

const MEAN_DECAY = 0.9;
const SQUARE_DECAY = 0.99;

export function startAdam(parameters: readonly number[]): Adam {
  return {
    step: 0,
    parameters: [...parameters],
    mean: parameters.map(() => 0),
    square: parameters.map(() => 0),
  };
}

export function adamStep(adam: Adam, gradient: ArrayLike<number>, rate: (parameter: number) => number): void {
  const { parameters, mean, square } = adam;
  adam.step++;
  const meanBias = 1 - MEAN_DECAY ** adam.step;
  const squareBias = 1 - SQUARE_DECAY ** adam.step;
  for (let i = 0; i < parameters.length; i++) {
    mean[i] += (1 - MEAN_DECAY) * (gradient[i] - mean[i]);
    square[i] += (1 - SQUARE_DECAY) * (gradient[i] ** 2 - square[i]);
    parameters[i] -= (rate(i) * mean[i]) / meanBias / (Math.sqrt(square[i] / squareBias) + 1e-30);
  }
}
