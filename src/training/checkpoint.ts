import { LimpidError } from '../util/errors.js';
import type { Adam } from './adam.js';
import type { Corpus } from './patches.js';

const FORMAT = 'limpid-checkpoint';
const VERSION = 1;

/** Which run a checkpoint belongs to. */
export interface Identity {
  readonly recipe: object;
  readonly pictures: string;
}

/** A training run's whole state, as plain data for JSON. */
export interface Checkpoint extends Identity {
  readonly format: string;
  readonly version: number;
  readonly adam: Adam;
}

/** An FNV-1a hash of the samples, which is enough to notice that a picture changed. */
export function fingerprint({ training }: Corpus): string {
  let hash = 0x811c9dc5;
  for (const { data } of training) {
    for (let i = 0; i < data.length; i++) hash = Math.imul(hash ^ Math.round(data[i] * 256), 0x01000193);
  }
  return (hash >>> 0).toString(16);
}

export function checkpointOf(identity: Identity, adam: Adam): Checkpoint {
  return { format: FORMAT, version: VERSION, ...identity, adam: structuredClone(adam) };
}

/** The optimiser's state from a checkpoint, if that is undamaged and belongs to this run. */
export function resumeFrom(value: unknown, { recipe, pictures }: Identity, fresh: Adam): Adam {
  const refuse = (reason: string): never => {
    throw new LimpidError('invalid-prior', `Cannot resume: ${reason}`);
  };
  const checkpoint = value as Checkpoint;
  if (checkpoint?.format !== FORMAT) refuse('this is not a Limpid checkpoint; remove it to start afresh');
  if (checkpoint.version !== VERSION)
    refuse(`the checkpoint has format version ${checkpoint.version}; update Limpid`);
  for (const [name, given] of Object.entries(recipe)) {
    const stored = (checkpoint.recipe as Record<string, unknown>)?.[name];
    if (stored !== given) refuse(`the checkpoint has ${name} ${stored}, not ${given}; give the same options`);
  }
  if (checkpoint.pictures !== pictures)
    refuse('the checkpoint is for other pictures; give the same ones in the same order');
  const { adam } = checkpoint;
  const isComplete = (list: unknown): boolean =>
    Array.isArray(list) && list.length === fresh.parameters.length && list.every(Number.isFinite);
  if (
    !(
      Number.isInteger(adam?.step) &&
      adam.step >= 0 &&
      [adam.parameters, adam.mean, adam.square].every(isComplete)
    )
  ) {
    refuse('the checkpoint is damaged; remove it to start afresh');
  }
  return structuredClone(adam);
}
