import { host } from '#host';
import { LimpidError } from '../../util/errors.js';
import { lazily } from '../../util/lazy.js';
import { isNetwork, type Network } from '../network/compact/file.js';
import { decodeNetwork } from '../network/graph-file.js';
import type { GraphNetwork } from '../network/quantise.js';
import { isRestorer } from '../network/restorer/role.js';
import type { NoiseKind, Prior } from '../prior.js';
import { checkTrained, type Trained } from '../trained.js';

/** Each loads on first use, so that a page fetches only the prior that it needs. */
const SHIPPED = {
  gaussian: lazily(() => import('./gaussian.json', { with: { type: 'json' } })),
  impulse: lazily(() => import('./impulse.json', { with: { type: 'json' } })),
  grey: lazily(() => import('./grey.json', { with: { type: 'json' } })),
  colour: lazily(() => import('./colour.json', { with: { type: 'json' } })),
};

/**
 * The build turns a network's file into a module of its own. Every runtime and bundler can load one of those on demand,
 * under any content security policy, which is not true of a file that is fetched.
 */
const fromFile = (load: () => Promise<{ default: string }>): (() => Promise<GraphNetwork>) =>
  lazily(async () => decodeNetwork(host.fromBase64((await load()).default)));

const NETWORKS = {
  restorer: fromFile(() => import('./restorer.lpn')),
  history: fromFile(() => import('./history.lpn')),
  judge: fromFile(() => import('./judge.lpn')),
  upscaler: fromFile(() => import('./upscaler.lpn')),
  marks: fromFile(() => import('./marks.lpn')),
  blur: fromFile(() => import('./blur.lpn')),
  reader: fromFile(() => import('./reader.lpn')),
};

const MODEL_FOR = { gaussian: 'mrf', impulse: 'mrf-l1' } as const;

/** The denoising model that a file is for. */
export function modelOf(trained: Trained): 'mrf' | 'mrf-l1' | 'unrolled' {
  const checked = checkTrained(trained);
  return isNetwork(checked) || isRestorer(checked) ? 'unrolled' : MODEL_FOR[checked.noise as NoiseKind];
}

function wrongModel(given: Trained, wanted: string): LimpidError {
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
  throw wrongModel(given, 'noise' in given ? noise : `${noise} noise`);
}

/** A compact network for a picture of `planes`, of which the first `noisy` have noise. */
export async function networkFor(noisy: number, planes: number, given?: Trained): Promise<Network> {
  if (given === undefined) return (await SHIPPED[noisy === 1 ? 'grey' : 'colour']()).default;
  if (isRestorer(given))
    throw new LimpidError(
      'invalid-prior',
      'Only denoise takes a network of layers; give one that "limpid train" wrote',
    );
  if (!isNetwork(given)) throw wrongModel(given, 'the unrolled denoiser');
  if (given.planes >= noisy && given.planes <= planes) return given;
  const [made, came] = given.planes === 1 ? ['grey', 'in colour'] : ['colour', 'grey'];
  throw new LimpidError(
    'invalid-prior',
    `This network was trained for ${made} pictures, and this one is ${came}; train one with planes set to ${planes}`,
  );
}

/** A network of the list above. */
export function shippedNetwork(name: keyof typeof NETWORKS): Promise<GraphNetwork> {
  return NETWORKS[name]();
}
