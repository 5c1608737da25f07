import { LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { isNetwork, type Network } from '../network/file.js';
import { isLayered, type LayeredNetwork } from '../network/layered-file.js';
import type { NoiseKind, Prior } from '../prior.js';
import { checkTrained, type Trained } from '../trained.js';

/** Each loads on first use, so that a page fetches only the prior that it needs. */
const SHIPPED = {
  gaussian: lazily(() => import('./gaussian.json', { with: { type: 'json' } })),
  impulse: lazily(() => import('./impulse.json', { with: { type: 'json' } })),
  grey: lazily(() => import('./grey.json', { with: { type: 'json' } })),
  colour: lazily(() => import('./colour.json', { with: { type: 'json' } })),
  restorer: lazily(() => import('./restorer.json', { with: { type: 'json' } })),
  reader: lazily(() => import('./reader.json', { with: { type: 'json' } })),
};

const MODEL_FOR = { gaussian: 'mrf', impulse: 'mrf-l1' } as const;

/** The denoising model that a file is for. */
export function modelOf(trained: Trained): 'mrf' | 'mrf-l1' | 'unrolled' {
  const checked = checkTrained(trained);
  return isNetwork(checked) || isLayered(checked) ? 'unrolled' : MODEL_FOR[checked.noise as NoiseKind];
}

function misfit(given: Trained, wanted: string): LimpidError {
  const purpose = 'noise' in given ? `${given.noise} noise` : 'the unrolled denoiser';
  return new LimpidError(
    'invalid-prior',
    `This prior was trained for ${purpose}, not ${wanted}; use it with the model ${modelOf(given)}`,
  );
}

/** The caller's prior, checked, or else the shipped one. */
export async function priorFor(noise: NoiseKind, given?: Trained): Promise<Prior> {
  if (given === undefined) return (await SHIPPED[noise]()).default;
  if (modelOf(given) === MODEL_FOR[noise]) return given as Prior;
  throw misfit(given, 'noise' in given ? noise : `${noise} noise`);
}

/** A compact network for a picture of `planes`, of which the first `noisy` have noise. */
export async function networkFor(noisy: number, planes: number, given?: Trained): Promise<Network> {
  if (given === undefined) return (await SHIPPED[noisy === 1 ? 'grey' : 'colour']()).default;
  if (isLayered(given))
    throw new LimpidError(
      'invalid-prior',
      'Only denoise takes a network of layers; give one that "limpid train" wrote',
    );
  if (!isNetwork(given)) throw misfit(given, 'the unrolled denoiser');
  if (given.planes >= noisy && given.planes <= planes) return given;
  const [made, came] = given.planes === 1 ? ['grey', 'in colour'] : ['colour', 'grey'];
  throw new LimpidError(
    'invalid-prior',
    `This network was trained for ${made} pictures, and this one is ${came}; train one with planes set to ${planes}`,
  );
}

export async function restorerFor(given?: LayeredNetwork): Promise<LayeredNetwork> {
  return given ?? ((await SHIPPED.restorer()).default as LayeredNetwork);
}

export async function noiseReader(): Promise<LayeredNetwork> {
  return (await SHIPPED.reader()).default as LayeredNetwork;
}
